"""Invariant sets, by Nagumo's condition on each face."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import sympy as sp

from ..algebra import matrices
from ..algebra.frac import Frac
from ..algebra.sign_sets import ANY, NEGATIVE, NONNEGATIVE, NONZERO, POSITIVE, ZERO_SIGN, flipped
from ..signs import MODERATE, Compare, Effort, Facts
from ..signs.argument import Argument
from ..system import System


def rate_of(value: Frac, system: System) -> Frac:
    """The time derivative of a function of the states."""
    return matrices.dot((value.diff(state) for state in system.states), system.field)


def is_linear(value: Frac, states: Sequence[sp.Symbol]) -> bool:
    return not any(value.diff(state).depends_on(states) for state in states)


def is_lipschitz(system: System) -> bool:
    """Locally, where it is defined. A fractional power of a state may not be, and solutions may then branch."""
    powers = [power for formula in system.formulas for power in formula.atoms(sp.Pow) if not power.exp.is_Integer]
    return all(power.base.free_symbols.isdisjoint(system.states) or (power.exp - 1).is_positive for power in powers)


def oriented(bounds: Iterable[Compare]) -> list[Compare]:
    """Each bound as "value >= 0" or "> 0"; an equation becomes two."""
    found = []
    for bound in bounds:
        found += [Compare(bound.value, bound.signs | POSITIVE)] if not bound.signs & NEGATIVE else []
        found += [Compare(-bound.value, flipped(bound.signs) | POSITIVE)] if not bound.signs & POSITIVE else []
    return found


def orthant(system: System) -> list[Compare]:
    return [Compare(Frac.of(x), NONNEGATIVE) for x in system.states if system.structure.signs[x] != ANY]


def faces_hold(
    faces: Sequence[Compare],
    bounds: Sequence[Compare],
    system: System,
    facts: Facts,
    argument: Argument,
    effort: Effort = MODERATE,
) -> bool:
    """On each face of the set that `bounds` cut out, the flow does not point outward."""
    closed = facts.with_signs(dict.fromkeys(system.states, ANY))
    closed = closed.assuming(*(Compare(bound.value, NONNEGATIVE) for bound in bounds), *system.domain)
    # Tangency is enough on a polyhedron with unique solutions; elsewhere the flow must point strictly inward.
    flat = is_lipschitz(system) and all(is_linear(bound.value, system.states) for bound in bounds)
    mixed = len({bound.signs for bound in bounds}) > 1
    for face in faces:
        rate, on_face = rate_of(face.value, system), closed.assuming(Compare(face.value, ZERO_SIGN))
        line = ("Where ", Compare(face.value, ZERO_SIGN), ", its rate ", rate)
        open_face = mixed and face.signs == POSITIVE
        if (
            is_lipschitz(system)
            and is_linear(face.value, system.states)
            and (open_face or not flat)
            and argument.shows(Compare(rate, ZERO_SIGN), on_face, *line, " is 0")
        ):
            continue
        if flat and not open_face:
            if not argument.needs(Compare(rate, NONNEGATIVE), on_face, *line, " is not negative", effort=effort):
                return False
        elif not argument.shows(Compare(rate, POSITIVE), on_face, *line, " is positive", effort=effort):
            Argument(witnesses=argument.witnesses).needs(Compare(rate, NONNEGATIVE), on_face)
            return argument.fails(*line, " is positive")
    return True


def region_is_invariant(system: System, facts: Facts, argument: Argument) -> bool:
    bounds = oriented((*orthant(system), *system.region))
    if any(bound.signs == NONZERO for bound in system.region) or not faces_hold(
        bounds, bounds, system, facts, argument
    ):
        return False
    argument.say("So by Nagumo's theorem solutions stay in the region.")
    return True
