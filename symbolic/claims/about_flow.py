"""Claims about the flow as a whole: invariance, cooperation, cycles, Lyapunov functions, attraction, persistence."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from ..algebra.frac import ONE, Frac
from ..algebra.sign_sets import NEGATIVE, NONNEGATIVE, NONZERO, POSITIVE, ZERO_SIGN
from ..dynamics.boundedness import is_dissipative
from ..dynamics.cycles import has_no_cycles
from ..dynamics.invariance import faces_hold, is_lipschitz, oriented, orthant, rate_of, region_is_invariant
from ..dynamics.monotone import cooperation
from ..dynamics.persistence import persistence_holds
from ..errors import InputError
from ..signs import THOROUGH, Compare, Facts, Statement, negation
from ..signs.argument import Argument
from ..signs.logic import Bounds, all_of, any_of
from ..signs.statements import Point, holds_at
from .at_point import linearised
from .atoms import Atom, Line, truth_of
from .over_equilibria import Kind, holds_on
from .relations import figure
from .scope import Scope


class AboutFlow(Atom):
    """A claim that one state, at which `violation` holds, is enough to refute."""

    quantified = True
    violation: Statement = any_of(())

    def __init__(self, scope: Scope) -> None:
        self.scope, self.system = scope, scope.system

    def _within(self) -> list[Statement]:
        return [*orthant(self.system), *self.system.domain, *self.system.region, *self.scope.restrictions]

    def _with_states(self, point: Point) -> Point:
        """States that the point leaves out played no part in finding it, so any value in the region will do."""
        return dict.fromkeys(self.system.states, ONE.constant) | point

    def truth_at(self, point: Point) -> bool | None:
        broken = all_of((self.violation, *self._within()))
        return False if truth_of(Bounds.exactly(broken), self._with_states(point)) else None


class Invariant(AboutFlow):
    """The set that the bounds cut out is invariant. States that they leave out range over the region."""

    def __init__(self, scope: Scope, bounds: Sequence[Compare]) -> None:
        super().__init__(scope)
        system, states = self.system, set(scope.system.states)
        if any(bound.signs == NONZERO or not bound.value.depends_on(states) for bound in bounds):
            raise InputError(f'{scope.claim.place}: each argument of invariant bounds a state, as in "0 <= H <= K_H".')
        self.faces = oriented(bounds or (*orthant(system), *system.region))
        named = {symbol for face in self.faces for symbol in face.value.symbols} & states
        others = [bound for bound in system.region if not named.issuperset(bound.value.symbols & states)]
        self.implicit = [bound for bound in oriented((*orthant(system), *others)) if bound not in self.faces]
        self.violation = any_of(
            all_of((Compare(face.value, ZERO_SIGN), Compare(rate_of(face.value, system), NEGATIVE)))
            for face in self.faces
        )

    def _within(self) -> list[Statement]:
        # Just inside a face that is open, the flow leaves too.
        return [*self.system.domain, *(Compare(bound.value, NONNEGATIVE) for bound in (*self.faces, *self.implicit))]

    def establish(self, facts: Facts, argument: Argument) -> bool:
        bounds = [*self.faces, *self.implicit]
        if not faces_hold(bounds, bounds, self.system, facts, argument, THOROUGH):
            return False
        argument.say("By Nagumo's theorem a solution that starts in the set stays in it, for as long as it is defined.")
        return True

    def explain(self, point: Point) -> Iterator[Line]:
        point = self._with_states(point)
        for face in self.faces:
            if holds_at(Compare(face.value, ZERO_SIGN), point) and holds_at(
                Compare(rate := rate_of(face.value, self.system), NEGATIVE), point
            ):
                yield "the flow points outward: ", face.value, " is 0, and its rate is ", figure(rate, point)


class Cooperative(AboutFlow):
    def __init__(self, scope: Scope) -> None:
        super().__init__(scope)
        self.violation = negation(cooperation(self.system))

    def establish(self, facts: Facts, argument: Argument) -> bool:
        statement = cooperation(self.system)
        line = ("No entry off the Jacobian's diagonal is negative in the region: ", statement)
        return argument.needs(statement, self.scope.in_region(facts), *line, effort=THOROUGH)

    def explain(self, point: Point) -> Iterator[Line]:
        point, states = self._with_states(point), self.system.states
        for x, row in zip(states, self.system.jacobian, strict=True):
            for y, entry in zip(states, row, strict=True):
                if x != y and holds_at(Compare(entry, NEGATIVE), point):
                    yield "the rate of ", x, " falls with ", y, ": ", entry, " = ", figure(entry, point)


class NoCycles(AboutFlow):
    def establish(self, facts: Facts, argument: Argument) -> bool:
        return has_no_cycles(self.system, self.scope.in_region(facts), argument)

    def truth_at(self, point: Point) -> bool | None:
        """Poincare and Bendixson: a bounded planar flow whose only equilibrium is an interior source has a cycle."""
        if len(self.system.states) != 2 or self.scope.restrictions or not is_lipschitz(self.system):
            return None
        found, whole = Kind(self.scope, "all").at(point)
        sources = [s for s in found if s.count and s.count.right == 2 and all(s.point.floats.values())]
        if not whole or not sources or len(found) != 1:
            return None
        system = self.scope.system_at(point)
        region = system.facts.assuming(*system.region)
        trapped = Argument().shows(all_of(system.domain), region) and region_is_invariant(
            system, system.facts, Argument()
        )
        return False if trapped and is_dissipative(system, region, Argument()) else None

    def explain(self, point: Point) -> Iterator[Line]:
        yield from Kind(self.scope, "all").described(point)
        yield ("solutions are bounded, so by the Poincaré-Bendixson theorem there is a periodic orbit",)


class Persistent(AboutFlow):
    """The infected states stay above one positive level, in the long run, from every start with some infection."""

    def __init__(self, scope: Scope) -> None:
        super().__init__(scope)
        scope.uses_r0, self.numbers = True, scope.numbers

    def establish(self, facts: Facts, argument: Argument) -> bool:
        above = self.numbers.compared(self.numbers.blocks(), ONE, POSITIVE)
        if not argument.needs(above, facts, "R0 > 1", effort=THOROUGH):
            return False
        return persistence_holds(self.system, self.scope.infected, self.numbers.point, facts, argument)

    def consequences(self, facts: Facts) -> Iterator[Statement]:
        yield self.numbers.compared(self.numbers.blocks(), ONE, NONNEGATIVE)

    def deny(self, facts: Facts, argument: Argument) -> bool:
        stable = linearised(self.scope, self.numbers.point, "stable", facts, argument).enough
        return not self.scope.restrictions and argument.needs(stable, facts, "The disease-free state is stable")

    def truth_at(self, point: Point) -> bool | None:
        healthy = all_of(Compare(Frac.of(state), ZERO_SIGN) for state in self.scope.infected)
        found = [] if self.scope.restrictions else Kind(self.scope, "all").at(point)[0]
        return False if any(s.stable and holds_on(healthy, s.point, point) for s in found) else None

    def explain(self, point: Point) -> Iterator[Line]:
        yield from Kind(self.scope, "all").described(point)
        yield ("a disease-free state is stable, so a small infection dies out",)
