"""A control problem in floating point, and the check of any control against Pontryagin's conditions."""

from __future__ import annotations

import bisect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy as sp

from ..symbolic.errors import InputError, NotApplicableError
from ..symbolic.model import Model, require_values
from ..symbolic.pontryagin import conditions_of
from ..symbolic.terms import TIME
from .compiled import function_of
from .integration import start_of
from .lsoda import lsoda

SUBSTEPS = 4
RTOL = 1e-9


@dataclass(frozen=True)
class Course:
    """A run under a control that is linear between the points of a mesh. Arrays have a row for each of `times`."""

    times: np.ndarray
    states: np.ndarray
    controls: np.ndarray
    costates: np.ndarray
    objective: float
    spend: float
    shortfalls: np.ndarray  # for each piece of the mesh: its part of the residual

    @property
    def residual(self) -> float:
        return float(self.shortfalls.sum())


class ControlProblem:
    def __init__(self, model: Model) -> None:
        self.model, self.conditions, structure = model, conditions_of(model), model._structure
        objective = model._objective
        assert objective
        self.controls = list(self.conditions.laws)
        require_values(model, "optimal control", self.controls)
        self._values = {p: value for p, value in model.values.items() if p not in self.controls}
        self.field = [self.plain(rate) for rate in structure.field]
        self.running, self.final, spend = map(self.plain, (objective.running, objective.final, objective.spend))
        self.horizon, self.start = float(self.plain(objective.horizon)), np.array(start_of(model))
        self.low, self.high = np.array([[float(self.plain(end)) for end in ends] for _, *ends in objective.controls]).T
        if self.horizon <= 0 or (self.low > self.high).any():
            raise InputError(
                f"{model.name}: the horizon must be above 0, and a control's low bound at most its high one."
            )
        self._arguments = [model.states, self.controls, list(self.conditions.adjoints), TIME]
        self._forward = function_of(self._arguments, [*self.field, self.running, spend])
        self._backward = function_of(self._arguments, list(map(self.plain, self.conditions.adjoints.values())))
        self._end = function_of(
            self._arguments, [self.final, *map(self.plain, self.conditions.transversality.values())]
        )
        self._along = self.along([*self.field, self.running, *(law.slope for law in self.conditions.laws.values())])
        laws = self.conditions.laws.items()
        self._lawful = self.along([u if law.interior is None else law.formula for u, law in laws])
        self.least_scale = 1e-300

    def plain(self, formula: sp.Expr) -> sp.Expr:
        """With the values put in."""
        formula = self.model._structure.written_out(formula).xreplace(self._values)
        if unknown := sorted(map(str, formula.free_symbols & set(self.model.parameters) - set(self.controls))):
            raise InputError(f"{self.model.name}: optimal control needs a value for {', '.join(unknown)}.")
        return formula

    def along(self, formulas: list[sp.Expr]) -> Callable[..., np.ndarray]:
        """Formulas as a function of the states, controls, costates and times of a course."""
        function = function_of(self._arguments, list(map(self.plain, formulas)), "numpy")
        return lambda x, u, adjoint, t: np.column_stack(np.broadcast_arrays(*function(x.T, u.T, adjoint.T, t), t)[:-1])

    def course(self, mesh: np.ndarray, values: np.ndarray) -> Course:
        """The states forward and the derived adjoint equations backward, whatever method gave the control."""
        times = np.interp(np.arange((len(mesh) - 1) * SUBSTEPS + 1) / SUBSTEPS, np.arange(len(mesh)), mesh)
        controls, size = np.column_stack([np.interp(times, mesh, column) for column in values.T]), len(self.start)
        knots, rows, none = times.tolist(), controls.tolist(), [0.0] * size

        def locate(time: float) -> tuple[int, float, list[float]]:
            index = min(max(bisect.bisect_right(knots, time) - 1, 0), len(knots) - 2)
            share = min(max((time - knots[index]) / (knots[index + 1] - knots[index]), 0), 1)
            return index, share, [a + share * (b - a) for a, b in zip(rows[index], rows[index + 1], strict=True)]

        run = self._solve(
            lambda y, t: self._forward(y[:size].tolist(), locate(t)[2], none, t), [*self.start, 0, 0], times
        )
        states = run[:, :size]
        rates = self._along(states, controls, 0 * states, times)[:, :size]
        points, slopes = states.tolist(), rates.tolist()

        def backward(adjoint: np.ndarray, time: float) -> list[float]:
            i, s, control = locate(time)
            width, rise = knots[i + 1] - knots[i], s * s * (3 - 2 * s)
            ends = zip(points[i], points[i + 1], slopes[i], slopes[i + 1], strict=True)
            state = [a + rise * (b - a) + width * s * (1 - s) * ((1 - s) * da - s * db) for a, b, da, db in ends]
            return self._backward(state, control, adjoint.tolist(), time)

        final, *ends = self._end(points[-1], rows[-1], none, self.horizon)
        costates = self._solve(backward, ends, times[::-1])[::-1]
        _, running, gradient = np.split(self._along(states, controls, costates, times), [size, size + 1], axis=1)
        gains = np.maximum(gradient * (controls - self.low), gradient * (controls - self.high)).sum(axis=1)
        scale = max(np.trapezoid(np.abs(running[:, 0]), times) + abs(final), self.least_scale)
        # Near the end the cost hardly feels the control, although the final state does. So the law is checked too.
        spans = np.where(self.high > self.low, self.high - self.low, 1)
        strays = np.abs(self._lawful(states, controls, costates, times) - controls) / spans
        errors = np.maximum(gains / scale, strays.max(axis=1) / self.horizon)
        pieces = ((errors[1:] + errors[:-1]) / 2 * np.diff(times)).reshape(-1, SUBSTEPS).sum(axis=1)
        return Course(times, states, controls, costates, float(run[-1, -2] + final), float(run[-1, -1]), pieces)

    def _solve(self, rates: Callable, start: Any, times: np.ndarray) -> np.ndarray:
        try:
            options = {"rtol": RTOL, "atol": 1e-11, "hmax": self.horizon / 100, "mxstep": 20_000, "tcrit": times[-1:]}
            found = lsoda(rates, start, times, **options)
        except (ArithmeticError, ValueError, TypeError):
            found = np.empty(0)
        if len(found) < len(times):
            raise NotApplicableError(
                f"{self.model.name}: under a trial control the run blows up or is undefined. "
                "Narrow the bounds, or shorten the horizon."
            )
        return found

    def first_guess(self, mesh: np.ndarray) -> Course:
        guess = self.course(mesh, np.tile((self.low + self.high) / 2, (len(mesh), 1)))
        self.least_scale = 1e-3 * abs(guess.objective) + 1e-300  # for a cost whose least value is 0
        return guess
