"""What every result shares: it describes itself as a document, and so prints in a terminal and in Jupyter."""

import os
from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import sympy as sp

from ..symbolic.display.document import Document, joined
from ..symbolic.display.printing import Omitted
from ..symbolic.display.writers import as_markdown, as_text

MORE_TIME = "A larger budget (--budget or budget=) may help."


class Result(ABC):
    @abstractmethod
    def _describe(self) -> Document: ...

    @cached_property
    def _document(self) -> Document:
        return self._describe()

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the report, in the format that the name's ending says: .md, .html, .tex or .txt."""
        from ..reports import save_report

        save_report(self._document, path)

    def __repr__(self) -> str:
        return as_text(self._document)

    def _repr_markdown_(self) -> str:
        return as_markdown(self._document)


def all_of(items: Sequence[Any]) -> list[Any]:
    return joined(items, ", ", " and ")


def sentence(reason: str) -> str:
    """A reason as a sentence, with advice if time was what lacked."""
    return reason[:1].upper() + reason[1:] + "." + (f" {MORE_TIME}" if "time budget" in reason else "")


def is_readable(*formulas: Any) -> bool:
    return not any(formula.has(Omitted) for formula in formulas if isinstance(formula, sp.Basic | sp.MatrixBase))


def column(entries: Sequence[Any]) -> sp.Matrix:
    return sp.ImmutableMatrix(list(entries))
