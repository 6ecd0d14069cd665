"""Properties that are known only between two statements, and the logic of those."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from ..algebra.frac import Frac
from ..algebra.sign_sets import NONZERO, Signs, sign_of
from .statements import AllOf, AnyOf, Compare, Point, Statement, holds_at, negation

TRUE, FALSE = AllOf(()), AnyOf(())


def compare(value: Frac, signs: Signs) -> Statement:
    if (constant := value.constant) is None:
        return Compare(value, signs)
    return TRUE if sign_of(constant) & signs else FALSE


def _joined(kind: type[AllOf] | type[AnyOf], parts: Iterable[Statement], absorbing: Statement) -> Statement:
    flat = tuple(dict.fromkeys(inner for part in parts for inner in (part.parts if type(part) is kind else (part,))))
    return absorbing if absorbing in flat else flat[0] if len(flat) == 1 else kind(flat)


def all_of(parts: Iterable[Statement]) -> Statement:
    return _joined(AllOf, parts, FALSE)


def any_of(parts: Iterable[Statement]) -> Statement:
    return _joined(AnyOf, parts, TRUE)


def cleared(statement: Statement) -> Statement:
    """The same condition, false rather than undefined where a denominator vanishes."""
    if not isinstance(statement, Compare):
        return (all_of if isinstance(statement, AllOf) else any_of)(map(cleared, statement.parts))
    value = statement.value
    defined = [cleared(Compare(need.value, need.signs)) for need in statement.needs]
    sign = compare(value.numerator * value.denominator, statement.signs)
    return all_of((*defined, compare(value.denominator, NONZERO), sign))


@dataclass(frozen=True)
class Bounds:
    """A property that follows from `enough`, and from which `needed` follows."""

    enough: Statement
    needed: Statement

    @staticmethod
    def exactly(statement: Statement) -> Bounds:
        return Bounds(statement, statement)

    @staticmethod
    def all(parts: Iterable[Bounds]) -> Bounds:
        listed = list(parts)
        return Bounds(all_of(part.enough for part in listed), all_of(part.needed for part in listed))

    @staticmethod
    def any(parts: Iterable[Bounds]) -> Bounds:
        listed = list(parts)
        return Bounds(any_of(part.enough for part in listed), any_of(part.needed for part in listed))

    def __invert__(self) -> Bounds:
        return Bounds(negation(self.needed), negation(self.enough))

    def __and__(self, other: Bounds) -> Bounds:
        return Bounds.all((self, other))

    def __or__(self, other: Bounds) -> Bounds:
        return Bounds.any((self, other))

    def truth_at(self, point: Point) -> bool | None:
        return True if holds_at(self.enough, point) else False if holds_at(self.needed, point) is False else None


UNKNOWN = Bounds(FALSE, TRUE)
