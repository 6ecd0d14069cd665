"""Sotomayor's quantities at a simple zero eigenvalue, in any exact field.

With v and w the right and left null vectors of the Jacobian J, the flow on the centre manifold is

    (w.v) u' = drift*m + crossing*m*u + quadratic*u^2/2 + cubic*u^3/6 + ...

where m is the change in the parameter. `quadratic` and `crossing` are Castillo-Chavez and Song's a and b.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import sympy as sp

from ..algebra import matrices
from ..algebra.frac import ZERO, Frac
from ..algebra.matrices import Vector
from ..algebra.sign_sets import NEGATIVE, NONNEGATIVE, POSITIVE, ZERO_SIGN, Signs
from ..errors import NotApplicableError


@dataclass(frozen=True)
class NormalForm:
    v: Vector
    w: Vector
    pairing: Any  # w.v
    drift: Any  # w.f_mu
    crossing: Any | None  # w.(dJ/dmu)v along the branch of equilibria; None at a fold, where there is none
    quadratic: Any  # w.D2f(v, v)
    cubic: Any | None  # w.D3f(v, v, v) with the centre manifold's curvature; only where `quadratic` is 0
    entering: Vector  # how fast v moves the states that are zero and may not be negative; the first is 1


class Derivatives:
    """Derivatives of a field at one point. `at` evaluates a formula in the states there."""

    def __init__(self, field: Mapping[sp.Symbol, Frac], at: Callable[[Frac], Any]) -> None:
        self.states, self.field, self.at = list(field), list(field.values()), at
        self.zero = at(ZERO)
        self._formula, self._value = cache(self._differentiated), cache(lambda *key: at(self._formula(*key)))

    def _differentiated(self, row: int, *columns: int) -> Frac:
        return self._formula(row, *columns[:-1]).diff(self.states[columns[-1]]) if columns else self.field[row]

    def jacobian(self) -> matrices.Matrix:
        return [[self._value(i, j) for j in range(len(self.states))] for i in range(len(self.states))]

    def along(self, row: int, *directions: Vector, columns: tuple[int, ...] = ()) -> Any:
        """The derivative of one component along each direction in turn."""
        if not directions:
            return self._value(row, *sorted(columns))
        total = self.zero
        for j, entry in enumerate(directions[0]):
            if entry and self._formula(row, *sorted((*columns, j))):
                total = total + entry * self.along(row, *directions[1:], columns=(*columns, j))
        return total

    def paired(self, w: Vector, *directions: Vector) -> Any:
        return sum((weight * self.along(row, *directions) for row, weight in enumerate(w) if weight), self.zero)


def normal_form(
    derivatives: Derivatives,
    sensitivity: Derivatives,
    velocity: Vector | None,
    edges: Sequence[Vector],
    sign: Callable[[Any], Signs | None],
    walls: Sequence[Frac] = (),
) -> NormalForm:
    """`sensitivity` is the field's derivative by the parameter, and `velocity` the equilibrium's, if it has one.

    Each of `edges` is the gradient of a state that is zero there and may not be negative. `walls` are the region's
    other bounds, which count where the point lies on them.
    """
    jacobian = derivatives.jacobian()
    right, left = matrices.null_space(jacobian), matrices.null_space(matrices.transpose(jacobian))
    if len(right) != 1 or not matrices.dot(left[0], right[0]):
        raise NotApplicableError("zero is not a simple eigenvalue there" if right else "zero is no eigenvalue there")
    speeds = [speed for edge in edges if (speed := matrices.dot(edge, right[0]))]
    v = _scaled(right[0], speeds or right[0])
    w = _scaled(left[0], left[0][::-1])
    if sign(matrices.dot(w, v)) == NEGATIVE:
        w = [-entry for entry in w]
    pairing, quadratic = matrices.dot(w, v), derivatives.paired(w, v, v)
    entering = speeds and _scaled(speeds, speeds)
    for wall in (wall for wall in walls if speeds and not wall.kernels and not derivatives.at(wall)):
        speed = matrices.dot((derivatives.at(wall.diff(state)) for state in derivatives.states), v)
        entering += [speed] if speed else []
    crossing = cubic = None
    if velocity is not None:
        crossing = sensitivity.paired(w, v) + derivatives.paired(w, velocity, v)
    if not quadratic:
        # The centre manifold bends by h, where J h = -D2f(v, v).
        bend = matrices.solve(jacobian, [[-derivatives.along(row, v, v)] for row in range(len(v))])
        assert bend
        cubic = derivatives.paired(w, v, v, v) + 3 * derivatives.paired(w, v, [entry for (entry,) in bend])
    return NormalForm(v, w, pairing, sensitivity.paired(w), crossing, quadratic, cubic, entering)


def _scaled(vector: Vector, preferred: Sequence[Any]) -> Vector:
    scale = 1 / next(entry for entry in preferred if entry)
    return [entry * scale for entry in vector]


def enters_region(form: NormalForm, sign: Callable[[Any], Signs | None]) -> bool:
    """Whether v points from the boundary into the region. If not, the new branch is feasible on both sides or none."""
    return bool(form.entering) and all(sign(speed) in (POSITIVE, NONNEGATIVE) for speed in form.entering)


def classify(form: NormalForm, sign: Callable[[Any], Signs | None]) -> tuple[str | None, str | None]:
    """The kind and direction that the signs prove. None where a condition fails or a sign is not known."""
    drift, quadratic, pairing = sign(form.drift), sign(form.quadratic), sign(form.pairing)
    strict = (POSITIVE, NEGATIVE)
    if drift in strict:
        return "saddle-node" if quadratic in strict else None, None
    if drift != ZERO_SIGN or form.crossing is None or sign(form.crossing) not in strict or pairing not in strict:
        return None, None
    if quadratic in strict:
        direction = "backward" if quadratic == pairing else "forward"
        return "transcritical", direction if enters_region(form, sign) else None
    if quadratic == ZERO_SIGN and (cubic := sign(form.cubic)) in strict:
        return "pitchfork", "subcritical" if cubic == pairing else "supercritical"
    return None, None
