"""Stability claims about a model with delays, to which the Routh-Hurwitz conditions do not apply as they stand."""

from __future__ import annotations

from collections.abc import Iterator

from ..algebra.enclosures import enclose
from ..algebra.frac import Frac
from ..delays import at_formulas
from ..errors import NotApplicableError
from ..routh import RootCount
from ..signs import Facts
from ..signs.argument import Argument
from ..signs.logic import UNKNOWN, Bounds
from ..signs.statements import Point
from .at_point import Linearised
from .atoms import Atom, Line
from .over_equilibria import AllLinearised, Kind
from .scope import SETS, Scope

AT_REST = ("same_threshold", "equilibrium", "feasible", "every", "some")
NO_METHOD = "with these delays, stability is decided only at given values"


def about_delayed_flow(name: str, first: str, scope: Scope) -> Atom:
    if name not in ("stable", "unstable"):
        raise NotApplicableError(f"the model has delays, and the test of {name}(...) holds only without them")
    is_set = first in SETS and first not in scope.vocabulary.points
    return AllDelayed(Kind(scope, first), name) if is_set else DelayedAtPoint(scope, name, first)


class AllDelayed(AllLinearised):
    def establish(self, facts: Facts, argument: Argument) -> bool:
        return argument.fails(NO_METHOD)


class DelayedAtPoint(Linearised):
    def __init__(self, scope: Scope, word: str, name: str) -> None:
        super().__init__(scope, word, name)
        coordinates = scope.point(name)
        self.linear = at_formulas(scope.system, lambda entry: scope.at(entry, coordinates))

    def bounds(self, facts: Facts, argument: Argument) -> Bounds:
        if not self.linear.ignores_delays(facts):
            argument.fails(NO_METHOD)
            return self.equilibrium.bounds(facts, argument) & UNKNOWN
        argument.say("Each block of the linearisation that has a delay is cooperative, so no delay alters stability.")
        return super().bounds(facts, argument)

    def _count(self, point: Point) -> RootCount | None:
        try:
            linear = self.linear.with_values({symbol: Frac.of(number) for symbol, number in point.items()})
        except ZeroDivisionError:
            return None
        if any(entry.symbols - linear.lags.keys() for row in linear.matrix for entry in row):
            return None
        return linear.count(lambda value: enclose(value, {}))

    def truth_at(self, point: Point) -> bool | None:
        if not (at_rest := self.equilibrium.truth_at(point)) or (count := self._count(point)) is None:
            return at_rest and None
        return bool(count.right) == (self.word == "unstable")

    def explain(self, point: Point) -> Iterator[Line]:
        if not self.equilibrium.truth_at(point):
            yield from self.equilibrium.explain(point)
        elif count := self._count(point):
            yield (f"the characteristic equation has {count.right} roots with positive real part",)

    def corrections(self, facts: Facts) -> Iterator[Line]:
        return iter(())
