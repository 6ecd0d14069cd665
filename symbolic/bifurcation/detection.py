"""Every bifurcation of feasible equilibria in a range, from the zeros of two determinants on each curve."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field

from ..algebra import matrices
from ..algebra.enclosures import certain_sign
from ..algebra.frac import ONE, Frac
from ..algebra.sign_sets import NEGATIVE, POSITIVE, ZERO_SIGN
from ..budget import attempt, limit, seconds_left
from ..errors import OutOfBudgetError
from ..routh import hurwitz_determinant
from ..signs import is_proved
from ..stability import block_factors, common_denominator
from ..steady.at_values import eigenvalue_count
from ..steady.branch import Branch
from ..steady.points import RealPoint
from ..steady.supports import Support
from .classification import Event, at_hopf_point, at_zero_eigenvalue
from .curves import Curve, OneParameter
from .hopf import squared_frequency

MAX_EDGE_TERMS = 60


@dataclass
class Detected:
    events: list[Event] = field(default_factory=list)
    edges: list[float] = field(default_factory=list)  # values at which a branch may enter or leave the region
    gaps: list[str] = field(default_factory=list)  # with none, `events` is proved whole


def detect(problem: OneParameter) -> Detected:
    found = Detected()
    with limit(0.4 * seconds_left()):
        curves = [c for c in problem.curves() if c.branch.abandoned or c.dimension < 1 or not c.is_fixed_in_parameter]
    curves.sort(key=lambda curve: -len(curve.zeros))
    for index, curve in enumerate(curves):
        try:
            with limit(seconds_left() * min(0.9, 2 / (len(curves) - index))):
                for event in _events_on(curve, found):
                    if not any(_same(event.point, other.point) for other in found.events):
                        found.events.append(event)
                found.edges += attempt(lambda: list(_edges_of(curve)), 0.2) or []
        except OutOfBudgetError as error:
            found.gaps.append(str(error))
        except ZeroDivisionError:
            continue  # the equations are undefined all along it
    return found


def _same(first: RealPoint, second: RealPoint) -> bool:
    theirs = second.balls()
    return all(ball.overlaps(theirs[symbol]) for symbol, ball in first.balls().items())


def _events_on(curve: Curve, found: Detected) -> Iterator[Event]:
    problem, states = curve.problem, list(curve.problem.field)
    if curve.dimension < 1 and attempt(lambda: _is_fed(curve), 0.1):
        return
    if (points := curve.isolated_points()) is not None:
        yield from filter(None, (_event_at(problem, point) for point in points))
        return
    if not curve.branch.abandoned and curve.is_fixed_in_parameter:
        return  # a continuum at one value; its ends lie on other curves
    jacobian = [[entry.subs(dict.fromkeys(curve.zeros, 0)) for entry in row] for row in problem.jacobian]
    for indices in sorted(matrices.blocks(jacobian), key=len):
        if len(indices) > 2 and attempt(lambda: _is_always_stable(curve, [states[i] for i in indices]), 0.1):
            continue
        if curve.branch.abandoned or curve.dimension != 1:
            raise OutOfBudgetError(curve.branch.abandoned or "equilibria form a continuum, or resist elimination")
        block = [[curve.at(entry) for entry in row] for row in matrices.submatrix(jacobian, indices)]
        for part in matrices.blocks(block):
            for polynomial, _ in block_factors(matrices.submatrix(block, part)):
                yield from _events_of(curve, polynomial, found)


def _event_at(problem: OneParameter, point: RealPoint) -> Event | None:
    """For a single point, such as the one where a curve meets the edge of the region."""
    count = eigenvalue_count(problem.jacobian, point)
    if count is None:
        raise OutOfBudgetError("the eigenvalues at one point could not be placed")
    if not count.axis:
        return None
    polynomial = matrices.characteristic_polynomial(problem.jacobian)
    if point.sign(polynomial[-1]) == ZERO_SIGN:
        return at_zero_eigenvalue(problem, point)
    square = squared_frequency([point.enclose(coefficient) for coefficient in polynomial])
    if certain_sign(square) == POSITIVE:
        return at_hopf_point(problem, point, square)
    return Event(point, None, remark="several pairs of eigenvalues add up to 0")


def _support_of(curve: Curve) -> Support | None:
    """What is known of all equilibria with the curve's zero states, if it is plain which those are."""
    system, branch = curve.problem.system, curve.branch
    present = [branch.solved.get(x, Frac.of(x)).numerator for x in system.states if x not in curve.zeros]
    plain = all(base in branch.nonzero or base.size > 1 for value in present for base in value.factors())
    return Support(system, curve.zeros) if plain and not system.totals else None


def _is_fed(curve: Curve) -> bool:
    """A state that flows in cannot rest at 0."""
    support = _support_of(curve)
    return support is not None and any(is_proved(support.field[x], POSITIVE, support.region) for x in curve.zeros)


def _is_always_stable(curve: Curve, states: list) -> bool:
    """A Metzler block that is stable at every such equilibrium needs no test."""
    system, support = curve.problem.system, _support_of(curve)
    block = matrices.submatrix(system.jacobian, [system.states.index(x) for x in states])
    return support is not None and support.is_sublinear(states, support.restricted(block))


def _events_of(curve: Curve, polynomial: list[Frac], found: Detected) -> Iterator[Event]:
    """For one factor of the characteristic polynomial."""
    problem, degree = curve.problem, len(polynomial) - 1
    for point in _feasible_zeros(curve, polynomial[-1], found):
        yield at_zero_eigenvalue(problem, point)
    if degree < 2:
        return
    # By Orlando's formula this determinant vanishes exactly when two roots add up to 0.
    scale = ONE
    for factor in common_denominator(polynomial):
        scale *= factor
    for point in _feasible_zeros(curve, hurwitz_determinant([c * scale for c in polynomial], degree - 1), found):
        square = squared_frequency([point.enclose(coefficient) for coefficient in polynomial])
        if certain_sign(square) == POSITIVE:
            yield at_hopf_point(problem, point, square)
        elif certain_sign(square) != NEGATIVE and point.sign(polynomial[-1]) in (POSITIVE, NEGATIVE):
            yield Event(point, None, remark="several pairs of eigenvalues add up to 0")


def _feasible_zeros(curve: Curve, test: Frac, found: Detected) -> Iterator[RealPoint]:
    polynomials = curve.branch.polynomials
    if not test or (len(polynomials) == 1 and test.exact_quotient(polynomials[0]) is not None):
        found.gaps.append("two eigenvalues add up to 0, or one is 0, along a whole branch")
        return
    yield from (point for point in curve.zeros_of(test) if curve.is_feasible(point))


def _edges_of(curve: Curve) -> Iterator[float]:
    if curve.branch.abandoned or curve.dimension != 1 or sum(p.size for p in curve.branch.polynomials) > MAX_EDGE_TERMS:
        return
    problem = curve.problem
    values = [curve.at(condition.value) for condition in problem.conditions[2:]]
    varied = curve.at(Frac.of(problem.parameter))
    loose = Curve(problem, Branch(curve.branch.unknowns, curve.branch.equations))
    for base in dict.fromkeys(base for value in values if value for base, _ in value.factor()[1]):
        for point in loose.zeros_of(base) if base.size <= MAX_EDGE_TERMS else ():
            if (ball := point.enclose(varied)).is_finite() and problem.low < float(ball) < problem.high:
                yield float(ball)
