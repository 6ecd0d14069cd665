"""Claims that a point attracts: through a given Lyapunov function, or by whichever theorem applies."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import sympy as sp

from ..algebra.frac import ONE, Frac
from ..algebra.sign_sets import ANY, NEGATIVE, NONNEGATIVE, NONPOSITIVE, NONZERO, POSITIVE, ZERO_SIGN
from ..budget import attempt
from ..dynamics.boundedness import is_dissipative
from ..dynamics.invariance import is_lipschitz, rate_of, region_is_invariant
from ..dynamics.limit_sets import LimitSet, differs
from ..dynamics.lyapunov import Candidate
from ..dynamics.monotone import is_monotone_sublinear
from ..errors import InputError
from ..signs import THOROUGH, Compare, Facts, Statement
from ..signs.argument import Argument
from ..signs.logic import Bounds, all_of, any_of, compare
from ..signs.statements import Point
from ..steady.at_values import SteadyState
from .about_flow import AboutFlow
from .at_point import Linearised, is_equilibrium, is_feasible, linearised
from .atoms import Line, truth_of
from .counting import Count
from .over_equilibria import Kind, holds_on
from .relations import figure
from .scope import Scope


class Attraction(AboutFlow):
    """What lyapunov(V, P) and globally_stable(P) share."""

    def __init__(self, scope: Scope, name: str, function: str | None) -> None:
        super().__init__(scope)
        self.name, self.point = name, scope.point(name)
        self.at_rest = all_of((is_equilibrium(scope, name), is_feasible(scope, name)))
        self.unstable = Linearised(scope, "unstable", name)
        self.candidate = None
        if function is not None:
            self.candidate = Candidate(self.system, scope.value(function), scope.read(function).needs, self.point)

    def _is_at_rest(self, facts: Facts, argument: Argument) -> bool:
        return argument.needs(self.at_rest, facts, sp.Symbol(self.name), " is a feasible equilibrium", effort=THOROUGH)

    def _others(self, point: Point) -> list[SteadyState]:
        return [s for s in Kind(self.scope, "all").at(point)[0] if holds_on(differs(self.point), s.point, point)]

    def _is_trapped(self, facts: Facts, argument: Argument) -> bool:
        """Solutions stay in a bounded part of the region, on which the equations are defined."""
        system, region = self.system, facts.assuming(*self.system.region)
        if not is_lipschitz(system):
            return argument.fails("solutions are unique")
        if not region_is_invariant(system, facts, argument):
            return False
        if not (self.candidate and self.candidate.is_proper(facts, argument)) and not is_dissipative(
            system, region, argument
        ):
            return False
        return argument.attempt(lambda draft: self._stays_defined(region, draft))

    def _stays_defined(self, region: Facts, argument: Argument) -> bool:
        """A denominator that can vanish, such as the total population, must grow whenever it is small."""
        inside = self.candidate.domain(region) if self.candidate else region
        for need in self.system.domain:
            if not argument.shows(need, inside, "In the region ", need):
                rate, zero = rate_of(need.value, self.system), Compare(need.value, ZERO_SIGN)
                line = ("Solutions keep away from ", zero, ", where its rate ", rate, " is positive")
                if not argument.shows(Compare(need.value, NONNEGATIVE), inside) or not argument.needs(
                    Compare(rate, POSITIVE), inside.assuming(zero), *line
                ):
                    return False
        return True

    def _by_lasalle(self, facts: Facts, argument: Argument) -> bool:
        assert self.candidate
        if not self.candidate.guards_faces(facts, argument) or not self._is_trapped(facts, argument):
            return False
        limit = self._limit_set(self.candidate.domain(facts), argument)
        self.candidate.narrows(limit, argument)
        if not limit.shrinks_to_point():
            return False
        argument.say(
            "So every solution in the region on which the function is defined tends to ", sp.Symbol(self.name), "."
        )
        return True

    def _limit_set(self, facts: Facts, argument: Argument) -> LimitSet:
        closed = [Compare(bound.value, bound.signs | ZERO_SIGN) for bound in self.system.region]
        return LimitSet(
            self.system, self.point, facts.assuming(*self.system.domain, *closed), argument, self._through_r0
        )

    def _through_r0(self, states: Sequence[sp.Symbol]) -> tuple[Statement, Statement] | None:
        scope = self.scope
        if not scope.uses_r0 or scope.numbers.point != self.point or not set(states) <= set(scope.infected):
            return None
        stable, not_unstable = (scope.numbers.compared(scope.numbers.blocks(), ONE, s) for s in (NEGATIVE, NONPOSITIVE))
        return stable, not_unstable


class Lyapunov(Attraction):
    """V is least at P and never grows; and either it is least there alone, or LaSalle's principle leads to P."""

    def __init__(self, scope: Scope, function: str, name: str) -> None:
        super().__init__(scope, name, function)
        assert self.candidate
        needs = self.candidate.needs
        self.violation = any_of(
            (Compare(self.candidate.rate, POSITIVE, needs), Compare(self._excess(), NEGATIVE, needs))
        )

    def _excess(self) -> Frac:
        assert self.candidate
        try:
            return self.candidate.excess
        except ZeroDivisionError:
            raise InputError(
                f"{self.scope.claim.place}: the function is undefined at {self.name}. Check its logarithms."
            ) from None

    def establish(self, facts: Facts, argument: Argument) -> bool:
        candidate, region = self.candidate, self.scope.in_region(facts)
        assert candidate
        if not self._is_at_rest(facts, argument) or not candidate.never_grows(region, argument):
            return False
        definite = argument.attempt(lambda draft: candidate.is_least(facts, region, draft, strictly=True))
        if not definite and not candidate.is_least(facts, region, argument):
            return False
        if not candidate.function.depends_on(self.system.states):
            return argument.fails("the function depends on the states")
        attracts = not self.scope.restrictions and attempt(
            lambda: argument.attempt(lambda d: self._by_lasalle(facts, d)), 0.5
        )
        return definite or bool(attracts) or argument.attempt(lambda draft: self._is_stable(facts, draft))

    def _is_stable(self, facts: Facts, argument: Argument) -> bool:
        """A function that vanishes on more than the point says nothing of the other directions."""
        stable = linearised(self.scope, self.point, "stable", facts, argument).enough
        return argument.needs(stable, facts, "It is not definite, but the point is stable by linearisation")

    def truth_at(self, point: Point) -> bool | None:
        if super().truth_at(point) is False or truth_of(Bounds.exactly(self.at_rest), point) is False:
            return False
        return False if not self.scope.restrictions and self.unstable.truth_at(point) else None

    def explain(self, point: Point) -> Iterator[Line]:
        assert self.candidate
        if super().truth_at(point) is False:
            point = self._with_states(point)
            yield "the function less its value at ", sp.Symbol(self.name), " is ", figure(self.candidate.excess, point)
            yield "its rate is ", figure(self.candidate.rate, point)
        else:
            yield from self.unstable.explain(point)


class GloballyStable(Attraction):
    """P attracts every start in the region that `given` allows."""

    def establish(self, facts: Facts, argument: Argument) -> bool:
        if not self._is_at_rest(facts, argument):
            return False
        methods = (self._by_function,) if self.candidate else (self._by_monotonicity, self._by_limit_sets)
        return any(attempt(lambda: argument.attempt(lambda draft: method(facts, draft)), 0.7) for method in methods)

    def _starts(self, statement: Statement, facts: Facts, argument: Argument) -> bool:
        return argument.needs(statement, self.scope.in_region(facts), "Every allowed start has ", statement)

    def _by_function(self, facts: Facts, argument: Argument) -> bool:
        candidate, region = self.candidate, facts.assuming(*self.system.domain, *self.system.region)
        assert candidate
        defined = all_of(Compare(Frac.of(state), POSITIVE) for state in candidate.logged)
        if not self._starts(defined, facts, argument) or not candidate.is_least(facts, region, argument):
            return False
        return candidate.never_grows(region, argument) and self._by_lasalle(facts, argument)

    def _by_monotonicity(self, facts: Facts, argument: Argument) -> bool:
        if not is_monotone_sublinear(self.system, facts, argument):
            return False
        if any(self.point.values()):
            positive = all_of(compare(value, POSITIVE) for value in self.point.values())
            alive = Compare(sum(map(Frac.of, self.system.states), Frac.of(0)), POSITIVE)
            return argument.needs(positive, facts, "The point is positive") and self._starts(alive, facts, argument)
        calm = (~linearised(self.scope, self.point, "unstable", facts, argument)).enough
        return argument.needs(
            calm, facts, "The origin is not unstable, so it attracts the whole region", effort=THOROUGH
        )

    def _by_limit_sets(self, facts: Facts, argument: Argument) -> bool:
        if not self._is_trapped(facts, argument):
            return False
        argument.say("Take the limit set of any solution. It is compact and invariant.")
        limit = self._limit_set(facts, argument)
        while state := next(
            (x for x in self.system.states if x not in limit.settled and self._converges(x, limit, facts, argument)),
            None,
        ):
            limit.settle([state])
        return limit.shrinks_to_point()

    def _converges(self, state: sp.Symbol, limit: LimitSet, facts: Facts, argument: Argument) -> bool:
        """A state whose equation is its own, as in logistic growth, may converge from each allowed start alone."""
        rate = self.system.field[self.system.states.index(state)]
        if not self.scope.restrictions or not self.point[state] or facts.signs[state] == ANY:
            return False
        rate, gap = rate.subs(limit.settled), Frac.of(state) - self.point[state]
        if rate.depends_on(set(self.system.states) - {state}):
            return False

        def method(draft: Argument) -> bool:
            alive = facts.with_signs({state: POSITIVE}).assuming(Compare(gap, NONZERO))
            if not draft.shows(
                Compare(rate * gap, NEGATIVE), alive, "A positive ", state, " moves towards ", self.point[state]
            ):
                return False
            driven = self.system.field[self.system.states.index(state)].depends_on(limit.settled)
            # With its drivers only converging, it must also be pushed away from 0 in the limit.
            growth = Compare(rate.diff(state).subs({state: 0}), POSITIVE)
            absent = self.system.field[self.system.states.index(state)].subs({state: 0})
            if driven and (absent or not draft.shows(growth, facts, "It grows when it is rare")):
                return False
            return self._starts(Compare(Frac.of(state), POSITIVE), facts, draft)

        return argument.attempt(method)

    def consequences(self, facts: Facts) -> Iterator[Statement]:
        yield (~self.unstable.bounds(facts, Argument())).needed
        yield Count(Kind(self.scope, "all"), "<=", 1).bounds(facts, Argument()).needed

    def deny(self, facts: Facts, argument: Argument) -> bool:
        unstable = self.unstable.bounds(facts, argument).enough
        return self.scope.starts_are_open and argument.needs(
            unstable, facts, "An unstable point is not globally stable", effort=THOROUGH
        )

    def truth_at(self, point: Point) -> bool | None:
        if truth_of(Bounds.exactly(self.at_rest), point) is False or self._others(point):
            return False
        continuum = not self.scope.restrictions and self.scope.steady_at(point).has_continuum
        return False if continuum or (self.scope.starts_are_open and self.unstable.truth_at(point)) else None

    def explain(self, point: Point) -> Iterator[Line]:
        yield from self.unstable.explain(point)
        for other in self._others(point)[:3]:
            yield (
                "another equilibrium in the region is ",
                sp.ImmutableMatrix([sp.Float(other.point.floats[x]) for x in self.system.states]),
            )
        if self.scope.steady_at(point).has_continuum:
            yield ("equilibria form a continuum",)

    def corrections(self, facts: Facts) -> Iterator[Line]:
        present = [f'"{state} > 0"' for state, value in self.point.items() if value]
        if present and not self.scope.restrictions:
            yield (f"The region holds its boundary. To claim only its inside, add {', '.join(present)} to 'given'.",)
