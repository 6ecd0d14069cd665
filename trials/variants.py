"""The same model and claim in another form, which must not turn a verdict into its opposite."""

import re
from collections.abc import Callable
from dataclasses import replace
from random import Random

from .formulas import multiplied_out, renamed
from .grammar.sketch import SHARES, VALUES
from .model import Claim, Model, Total

Variant = tuple[Model, Claim] | None  # None where the change does not apply
# Names that mean something to SymPy or Python, and plain ones in another alphabetical order.
NAMES = "E I S O Q C pi lambda zeta gamma beta Lambda x y w k0 k1 k2 a_1 B_2 Z Y W U n j f g".split()  # noqa: SIM905


def reordered(model: Model, claim: Claim, random: Random) -> Variant:
    equations, values = list(model.equations.items())[::-1], list(model.values.items())
    random.shuffle(values)
    return replace(model, equations=dict(equations), values=dict(values)), replace(claim, given=claim.given[::-1])


def with_new_names(model: Model, claim: Claim, random: Random) -> Variant:
    old = [*model.states, *model.counters, *model.values, *model.definitions]
    new = dict(zip(old, random.sample([name for name in NAMES if name not in claim.points], len(old)), strict=True))
    if claim.free and "N" not in claim.names:
        new[claim.free[0]] = "N"  # which must not be taken for a total with no name

    def texts(entries: list[str]) -> list[str]:
        return [renamed(text, new) for text in entries]

    def keys(table: dict) -> dict:
        return {new.get(name, name): entry for name, entry in table.items()}

    def table(formulas: dict[str, str]) -> dict[str, str]:
        return keys({name: renamed(text, new) for name, text in formulas.items()})

    tables = {key: table(getattr(model, key)) for key in ("equations", "definitions", "counters", "new_infections")}
    lists = {key: texts(getattr(model, key)) for key in ("signed", "assume", "region", "infected")}
    totals = [Total(texts(total.states), renamed(total.level, new), total.in_region) for total in model.totals]
    other = replace(model, values=keys(model.values), initial=keys(model.initial), totals=totals, **tables, **lists)
    points = {name: table(point) for name, point in claim.points.items()}
    at = None if claim.at is None else keys(claim.at)
    text = renamed(claim.text, new)
    return other, Claim(text, texts(claim.given), table(claim.let), points, at, keys(claim.fix), texts(claim.free))


def expanded(model: Model, claim: Claim, random: Random) -> Variant:
    equations = {state: multiplied_out(text) for state, text in model.equations.items()}
    return replace(model, equations=equations), claim


def with_named_sum(model: Model, claim: Claim, random: Random) -> Variant:
    sums = re.findall(r"(?<!\w)\((\w+(?: [+-] \w+)+)\)", " ".join(model.equations.values()))
    if not sums:
        return None
    chosen = random.choice(sums)
    equations = {state: text.replace(f"({chosen})", "k_sum") for state, text in model.equations.items()}
    return replace(model, equations=equations, definitions=model.definitions | {"k_sum": chosen}), claim


def with_counter(model: Model, claim: Claim, random: Random) -> Variant:
    # The square keeps the counter from closing a total.
    counted = (model.infected or model.states)[-1]
    return replace(model, counters=model.counters | {"Count": f"{counted}^2/(2 + {counted}^2)"}), claim


def with_other_values(model: Model, claim: Claim, random: Random) -> Variant:
    if claim.at is not None or any(total.in_region and total.level in model.values for total in model.totals):
        return None
    values = {
        name: old and random.choice(SHARES if name in model.shares else VALUES) for name, old in model.values.items()
    }
    return replace(model, values=values), claim


def with_equality_given(model: Model, claim: Claim, random: Random) -> Variant:
    equalities = [total.equality for total in model.totals if total.in_region]
    return (replace(model, totals=[]), replace(claim, given=claim.given + equalities)) if equalities else None


VARIANTS: dict[str, Callable[[Model, Claim, Random], Variant]] = {
    "reordered": reordered,
    "renamed": with_new_names,
    "multiplied out": expanded,
    "with a named sum": with_named_sum,
    "with a counter": with_counter,
    "with other values": with_other_values,
    "with its equality given": with_equality_given,
}
