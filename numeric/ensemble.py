"""Many runs of one model at once, on arrays, by Hairer and Wanner's stiff method RODAS. Each run has its own step.

A run that breaks down or has inadmissible values is given up, for the caller to repeat singly.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import sympy as sp

from ..symbolic.algebra.kernels import derivative
from ..symbolic.algebra.sign_sets import ANY
from ..symbolic.model import Formulas, Model, Structure
from .compiled import function_of

RTOL = 1e-7  # its error is then about that of LSODA at 1e-8
ABSOLUTE = 1e-12  # times the smallest start
MAX_STEPS = 5_000
FEWEST_RUNS = 200
MOST_STATES = 8

_GAMMA = 0.25
_LAST = (1.221224509226641, 6.019134481288629, 12.53708332932087, -0.687886036105895)
_POINTS = (
    (1.544,), (0.9466785280815826, 0.2557011698983284), (3.314825187068521, 2.896124015972201, 0.9986419139977817),
    _LAST, (*_LAST, 1.0),
)  # fmt: skip
_COUPLINGS = (
    (-5.6688,), (-2.430093356833875, -0.2063599157091915),
    (-0.1073529058151375, -9.594562251023355, -20.47028614809616),
    (7.496443313967647, -10.24680431464352, -33.99990352819905, 11.7089089320616),
    (8.083246795921522, -7.981132988064893, -31.52159432874371, 16.31930543123136, -6.058818238834054),
)  # fmt: skip
_BETWEEN = np.array([
    (10.12623508344586, -7.487995877610167, -34.80091861555747, -7.992771707568823, 1.025137723295662),
    (-0.6762803392801253, 6.087714651680015, 16.43084320892478, 24.76722511418386, -6.594389125716872),
])  # fmt: skip


def suits(model: Model, runs: int) -> bool:
    structure = model._structure
    ordinary = structure.is_autonomous and not structure.lags and not structure.has_switches
    return ordinary and runs >= FEWEST_RUNS and len(model.states) <= MOST_STATES


@lru_cache(maxsize=16)
def _functions(structure: Structure, initial: Formulas) -> tuple[Any, Any, Any]:
    """The rates; the Jacobian, by rows; and the starts, with what the values must satisfy."""
    starts = [structure.written_out(dict(initial)[state]) for state in structure.states]
    facts = [*map(structure.written_out, structure.assume)]
    facts += [sp.Ge(p, 0, evaluate=False) for p, signs in structure.parameter_signs if signs != ANY]
    slopes = [derivative(rate, state) for rate in structure.field for state in structure.states]
    rates, jacobian = (
        function_of([structure.states, structure.parameters], list(f), "numpy") for f in (structure.field, slopes)
    )
    return rates, jacobian, function_of([structure.parameters], [starts, facts], "numpy")


def _stages(rates: Any, jacobian: Any, y: np.ndarray, values: list, step: np.ndarray) -> np.ndarray:
    size, stages = len(y), np.empty((6, *y.shape))
    inverse = np.empty((size, *y.shape))
    for row, slope in zip(inverse.reshape(size * size, -1), jacobian(y, values), strict=True):
        row[:] = -slope
    inverse[range(size), range(size)] += 1 / (_GAMMA * step)
    for k in range(size):  # Gauss-Jordan in place. A poor pivot shows as an error, and the step then shrinks.
        pivot, inverse[k, k] = 1 / inverse[k, k], 1
        inverse[k] *= pivot
        for i in (i for i in range(size) if i != k):
            factor, inverse[i, k] = inverse[i, k].copy(), 0
            inverse[i] -= factor * inverse[k]
    flat = stages.reshape(6, -1)
    for stage in range(6):
        point, right = y, np.zeros(y.shape)
        if stage:
            shift, right = (np.array([_POINTS[stage - 1], _COUPLINGS[stage - 1]]) @ flat[:stage]).reshape(2, *y.shape)
            point, right = y + shift, right / step
        for row, rate in zip(right, rates(point, values), strict=True):
            row += rate
        np.einsum("ijk,jk->ik", inverse, right, out=stages[stage])
    return stages


def summaries(
    model: Model, inputs: Mapping[sp.Symbol, np.ndarray], wanted: Sequence[tuple[str, int]], end: float
) -> np.ndarray:
    """A row for each run, and a column for each (summary, index of a state). A run that was given up has NaN."""
    structure, count = model._structure, len(next(iter(inputs.values())))
    rates, jacobian, setting = _functions(structure, model._initial)
    values: list[Any] = [inputs.get(p, np.float64(model.values.get(p, np.nan))) for p in model.parameters]
    results = np.full((count, len(wanted)), np.nan)
    with np.errstate(all="ignore"):
        starts, facts = setting(values)
        y = np.array([np.broadcast_to(start, count) for start in starts], dtype=float)
        unsigned = [row >= 0 for row, state in zip(y, model.states, strict=True) if structure.signs[state] != ANY]
        (live,) = np.nonzero(np.all([np.broadcast_to(fact, count) for fact in (True, *facts, *unsigned)], axis=0))
        y, time, step = y[:, live], np.zeros(len(live)), np.full(len(live), 1e-6 * end)
        atol = ABSOLUTE * np.where(y != 0, np.abs(y), 1).min(axis=0, initial=1)
        kept, tops = np.array([y[i] * (kind == "peak") for kind, i in wanted]), y[[i for _, i in wanted]]
        values = [value[live] if value.ndim else value for value in values]
        for _ in range(MAX_STEPS if len(live) else 0):
            step = np.minimum(step, end - time)
            stages = _stages(rates, jacobian, y, values, step)
            new = y + np.tensordot((*_LAST, 1, 1), stages, 1)
            error = np.abs(stages[5] / (atol + RTOL * np.maximum(np.abs(y), np.abs(new)))).max(axis=0)
            taken = error <= 1
            for column, (kind, i) in enumerate(wanted):
                if kind == "final":
                    kept[column] = new[i]
                    continue
                bend, skew = _BETWEEN @ stages[:5, i]
                if kind == "total":
                    kept[column] += np.where(taken, step * ((y[i] + new[i]) / 2 + bend / 6 + skew / 12), 0)
                    continue
                share, top = _highest(y[i], new[i] - y[i] + bend, skew - bend, -skew)
                higher = taken & (top > tops[column])
                kept[column] = np.where(higher, top if kind == "peak" else time + share * step, kept[column])
                tops[column] = np.where(higher, top, tops[column])
            np.copyto(y, new, where=taken)
            done, time = taken & (step >= end - time), time + step * taken
            step = step * np.where(np.isnan(error), 0.2, (0.9 / np.sqrt(np.sqrt(error))).clip(0.2, 5))
            if not (going := ~done & (step > 1e-12 * end)).all():
                results[live[done]] = kept.T[done]
                y, kept, tops = (np.ascontiguousarray(table[:, going]) for table in (y, kept, tops))
                live, time, step, atol = (column[going] for column in (live, time, step, atol))
                values = [value[going] if value.ndim else value for value in values]
                if not len(live):
                    break
    return results


def _highest(start: np.ndarray, a: np.ndarray, b: np.ndarray, c: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Where from 0 to 1 the cubic start + a*s + b*s^2 + c*s^3 turns down, else 1; and its value there."""
    share = np.where((a > 0) & (a + 2 * b + 3 * c < 0), a / (np.sqrt(b * b - 3 * a * c) - b), 1)
    return share, start + share * (a + share * (b + share * c))
