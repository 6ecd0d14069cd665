"""How a model shows itself."""

import sympy as sp

from ..model import Model, label_of
from .document import Document, joined
from .printing import Rate
from .writers import as_markdown, as_text


class Shown:
    """A model's equations, for a notebook or a terminal."""

    def __init__(self, model: Model) -> None:
        self._document = Document(model.states)
        equations_of(model, self._document)

    def __repr__(self) -> str:
        return as_text(self._document)

    def _repr_markdown_(self) -> str:
        return as_markdown(self._document)


def summary(model: Model) -> Document:
    document = Document(model.states)
    document.heading(model.name, level=1)
    if model.description:
        document.say(model.description)
    if model.source:
        document.say("Source: ", model.source)
    equations_of(model, document)
    _list_symbols(document, model, ("state", "start"), {s: model.initial.get(s) for s in model.states})
    _list_symbols(document, model, ("parameter", "value"), {p: model.values.get(p) for p in model.parameters})
    return document


def equations_of(model: Model, document: Document) -> None:
    structure = model._structure
    document.equations((Rate(state), formula) for state, formula in model.equations.items())
    if model.definitions:
        document.say("where")
        document.equations(model.definitions.items())
    if model._history:
        document.say("History, for ", sp.Le(sp.Symbol("t"), 0), ":")
        document.equations(model._history)
    for parameter, series in model._series:
        document.say(parameter, f" follows the series '{series.name}', of {len(series.t)} values.")
    if model._space:
        coefficients = joined((state, " at the rate ", rate) for state, rate in model._space.diffusion)
        document.say("In space, these diffuse: ", coefficients, ". Equilibria and stability are for uniform states.")
    if structure.region:
        document.say("Region: ", joined(structure.region), ".")
    if structure.assume:
        document.say("Assumptions: ", joined(structure.assume), ".")


def _list_symbols(
    document: Document, model: Model, titles: tuple[str, str], numbers: dict[sp.Symbol, sp.Expr | None]
) -> None:
    rows = []
    for symbol, number in numbers.items():
        label = label_of(model, symbol)
        shown = "none" if number is None else float(number) if number.is_number else number
        rows.append([symbol, (shown, " (assumed)" if label.assumed else ""), label.unit, label.description])
    header = (*titles, "unit", "meaning")
    filled = [column for column in range(len(header)) if column < 2 or any(row[column] for row in rows)]
    document.table([header[column] for column in filled], ([row[column] for column in filled] for row in rows))
