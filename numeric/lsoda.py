"""Reaching SciPy's LSODA, which switches to a stiff method by itself."""

import math
import threading
import warnings
from collections.abc import Callable
from itertools import repeat
from typing import Any

import numpy as np

from .compiled import Compiled

SOLVER_LOCK = threading.Lock()  # in older SciPy, LSODA keeps its state in globals
MAX_EVALUATIONS = 3_000_000

_TROUBLES: dict[type, str] = {
    StopIteration: "the solver took too many steps. Try a shorter run",
    OverflowError: "the solution overflows",
}


def lsoda(rates: Callable, start: Any, times: np.ndarray, **options: Any) -> np.ndarray:
    """A row for each of `times`, as far as the solver gets with finite numbers. The options are those of `odeint`."""
    from scipy.integrate import ODEintWarning, odeint

    # LSODA refuses an output time that rounding alone separates from the start.
    times = np.where(np.abs(times - times[0]) < 1e-12 * np.abs(times[-1]), times[0], times)
    with SOLVER_LOCK, warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore", ODEintWarning)
        states, report = odeint(rates, start, times, full_output=True, **options)
    if report["message"] != "Integration successful." and times[-1] != times[0]:
        reached = (np.sign(times[-1] - times[0]) * (report["tcur"] - times[1:]) >= 0) | (times[1:] == times[0])
        states = states[: 1 + np.logical_and.accumulate(reached[:-1]).sum()]
    if np.isfinite(states).all():
        return states
    return states[: max(1, int(np.isfinite(states).all(axis=1).argmin()))]


class Stepper:
    """Advances one model, with a bound on the work of all its advances together."""

    def __init__(self, field: Compiled, rtol: float, atol: float, longest_step: float = 0.0) -> None:
        self.field, self.options = field, {"rtol": rtol, "atol": atol, "hmax": longest_step, "mxstep": 200_000}
        self._spend = repeat(None, MAX_EVALUATIONS).__next__

    def advance(self, start: list[float], times: np.ndarray, values: list[float]) -> tuple[np.ndarray, str]:
        """The states at `times` as far as the solver gets, and what stopped it."""
        problem = "the solution blows up, or changes faster than the solver can follow"

        def failed(error: Exception) -> list[float]:
            nonlocal problem
            problem = _TROUBLES.get(type(error), "the equations are undefined there")
            return [math.nan] * len(start)

        rates, jacobian = self.field.callback(values, self._spend, failed), self.field.jacobian

        def slopes(state: np.ndarray, time: float) -> Any:
            try:
                return jacobian(state.tolist(), time, values)
            except (ArithmeticError, ValueError, TypeError):  # at a kink, or the foot of a root
                return _differences(rates, state, time)

        states = lsoda(rates, start, times, Dfun=slopes, **self.options)
        return states, problem * (len(states) < len(times))


def _differences(rates: Callable, state: np.ndarray, time: float) -> np.ndarray:
    steps = np.diag(1e-7 * np.abs(state) + 1e-14)
    base = np.array(rates(state, time))
    return np.array([(np.array(rates(state + step, time)) - base) / step.sum() for step in steps]).T
