"""Finding a model by its catalogue name or its path."""

import os
from pathlib import Path

from . import catalog
from .symbolic.errors import InputError, did_you_mean
from .symbolic.files import read_text
from .symbolic.model import Model
from .symbolic.model_file import parse_model

ModelLike = Model | str | os.PathLike[str]


def load(source: ModelLike) -> Model:
    """The model with this catalogue name, in the file at this path, or in this TOML text.

    >>> load("sir").states
    (S, I, R)
    """
    if isinstance(source, Model):
        return source
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"A model is a catalogue name, a path or TOML text; got a {type(source).__name__}.")
    if isinstance(source, str) and "\n" in source:
        return parse_model(source, "The model text")
    shipped = catalog.paths()
    path = shipped.get(source) if isinstance(source, str) else None
    path = path or Path(source)
    if not os.path.exists(path):
        neighbours = [str(other) for other in path.parent.glob("*.toml")] if os.path.isdir(path.parent) else []
        raise InputError(
            f"'{source}' is neither a file nor a catalogue model.{did_you_mean(str(source), [*shipped, *neighbours])} "
            f"The catalogue has: {', '.join(shipped)}."
        )
    return parse_model(read_text(path), str(source), path.stem, path.parent)


def case_path(source: str | os.PathLike[str]) -> Path:
    """The file of a planning case."""
    shipped = catalog.cases()
    if not isinstance(source, str | os.PathLike) or not (source in shipped or os.path.exists(source)):
        raise InputError(f"'{source}' is neither a file nor a planning case. The catalogue has: {', '.join(shipped)}.")
    return shipped[source] if isinstance(source, str) and source in shipped else Path(source)
