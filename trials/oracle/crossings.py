"""Sotomayor's conditions at an equilibrium that does not move with the parameter."""

import numpy as np

from ..arithmetic import ZERO, Truth, all_of, holds, rounded
from ..formulas import derivative
from . import matrices
from .site import Site, State

SHORT = 1e-6  # the length of a move along the new branch, as a share of the smallest state


def crossing(site: Site, state: State, parameter: str, kind: str) -> Truth:
    """Whether the bifurcation at the site is `transcritical`, `forward` or `backward`."""
    model, jacobian = site.model, site.restricted(site.jacobian(state))
    singular = all_of([site.is_equilibrium(state), matrices.is_eigenvalue(jacobian, ZERO)])
    if not singular:
        return singular
    if sum(not holds(part, "!=") for part in matrices.spectrum(jacobian).real_parts) != 1:
        return None
    if not all(entry.is_zero for entry in site.slopes(model.rates, [parameter], state).flat):
        return None
    # At a simple zero eigenvalue the adjugate is a multiple of v w, and over its trace it is that with w.v = 1.
    size, adjugate = len(jacobian), matrices.identity(len(jacobian))
    for coefficient in matrices.characteristic(jacobian)[1:size]:
        adjugate = jacobian @ adjugate + matrices.identity(size, coefficient)
    projector = adjugate / adjugate.trace()
    row, column = np.unravel_index(abs(matrices.floats(projector)).argmax(), projector.shape)
    v, w = site.directions @ projector[:, column], projector[row] / projector[row, column]

    def bend(name: str) -> np.ndarray:
        return site.slopes([derivative(model.rates[i], name) for i in site.kept], model.states, state) @ v

    a, b = w @ (np.array([bend(name) for name in model.states]).T @ v), w @ bend(parameter)
    regular = all_of([holds(a, "!="), holds(b, "!=")])
    if not regular or kind == "transcritical":
        return regular
    for side, a_on_side in ((v, a), (-v, -a)):
        if enters(site, state, side) and enters(site, state, -side) is False:
            return holds(a_on_side, "<" if kind == "forward" else ">")
    return False if enters(site, state, v) is False and enters(site, state, -v) is False else None


def enters(site: Site, state: State, direction: np.ndarray) -> Truth:
    """Whether a short move in this direction stays in the region."""
    nearest = min((abs(float(value)) for value in state.values() if not value.is_zero), default=1)
    length = rounded(SHORT * min(1, nearest) / abs(matrices.floats(direction)).max())
    moves = zip(site.model.states, direction * length, strict=True)
    return site.in_region({name: state[name] + move for name, move in moves})
