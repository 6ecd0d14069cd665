"""Capped numerical solutions."""

import warnings

import numpy as np
from scipy.integrate import odeint

from ..arithmetic import ZERO, rounded
from ..formulas import evaluate, in_floats
from .site import Site, State


def vector(site: Site, state: State) -> np.ndarray:
    return np.array([float(state[name]) for name in site.model.states])


def as_state(site: Site, point: np.ndarray) -> State:
    """With errors that are generous for a run."""
    floor = 1e-9 + 1e-7 * abs(point).max()
    return {name: rounded(x, 1e-5 * abs(x) + floor) for name, x in zip(site.model.states, point, strict=True)}


def as_given(site: Site, point: np.ndarray) -> State:
    """With no error but that of rounding."""
    return {name: rounded(x) if x else ZERO for name, x in zip(site.model.states, point, strict=True)}


def run(site: Site, start: State, times: np.ndarray, steps: int = 400) -> np.ndarray:
    """The states at the times after the first, as far as the solver gets with this many steps for each."""
    model = site.model
    scope = {name: float(value) for name, value in site.values.items()}
    kept = [model.states[i] for i in site.kept]
    rates = [in_floats(model.rates[i]) for i in site.kept]
    # Totals are imposed, because a set such as x + y == 1 may repel rounding errors.
    totals = [(total.states, float(evaluate(total.level, site.values))) for total in model.totals]

    def place(point: np.ndarray) -> None:
        scope.update(zip(kept, point.tolist(), strict=True))
        for (first, *others), level in totals:
            scope[first] = level - sum(scope[name] for name in others)

    def field(point: np.ndarray, _: float) -> list[float]:
        place(point)
        return [rate(scope).real for rate in rates]  # a power of a state just below 0 is complex

    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        try:
            first = vector(site, start)[site.kept]
            path, report = odeint(field, first, times, rtol=1e-8, atol=1e-14, mxstep=steps, full_output=True)
        except ArithmeticError:
            return np.empty((0, len(model.states)))
    rows = []
    for point, time, reached in zip(path[1:], times[1:], report["tcur"], strict=True):
        if not (reached >= time and np.isfinite(point).all()):
            break
        place(point)
        rows.append([scope[name] for name in model.states])
    return np.array(rows).reshape(-1, len(model.states))


def resting_place(site: Site, start: State) -> np.ndarray | None:
    """Where the solution ends, if it clearly comes to rest without leaving the orthant."""
    times = np.r_[0, np.geomspace(1e-2, 1e10, 13)]
    path = run(site, start, times, 1500 if site.thorough else 400)
    if len(path) < len(times) - 1:
        return None
    unsigned = [name not in site.model.signed for name in site.model.states]
    scale = abs(path[-1]).max() + 1e-6
    if (path[:, unsigned] < -1e-9 * scale).any() or abs(path[-1] - path[-3]).max() > 1e-7 * scale:
        return None
    return path[-1]
