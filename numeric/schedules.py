"""Parameters that change with time: in steps, or by a formula."""

import bisect
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import sympy as sp

from ..symbolic.errors import InputError
from ..symbolic.model import Model, parameter_named, reader_for
from ..symbolic.parser import TIME, exact_number

MAX_SWITCHES = 100_000


class Schedule:
    """A parameter that takes each value from its time on. Before the first time it has the model's value.

    With a `period` the pattern repeats, so this is 30 days off and 30 days on:

    >>> Schedule({0: 0, 30: 0.25}, period=60).at(100, default=0)
    0.25
    """

    def __init__(self, steps: Mapping[float, float], period: float | None = None) -> None:
        if not isinstance(steps, Mapping) or not steps:
            raise InputError(f"A schedule maps times to values, as in {{0: 0, 30: 0.25}}; got {steps!r}.")
        pairs = sorted((_number(time, "time"), _number(value, "value")) for time, value in steps.items())
        self.times, self.values = tuple(time for time, _ in pairs), tuple(value for _, value in pairs)
        self.period = None if period is None else _number(period, "period")
        if self.times[0] < 0 or (self.period is not None and self.period <= self.times[-1]):
            raise InputError("A schedule's times start at 0 or later, and its period must exceed the last of them.")

    def __repr__(self) -> str:
        return f"Schedule({dict(zip(self.times, self.values, strict=True))}, period={self.period})"

    def at(self, time: float, default: float) -> float:
        """The value at a time, given the one that holds before the first step."""
        index = bisect.bisect_right(self.times, time % self.period if self.period else time)
        return self.values[index - 1] if index else default

    def switches(self, until: float) -> list[float]:
        """The times within a run at which the value may jump."""
        rounds = math.ceil(until / self.period) if self.period else 1
        if rounds * len(self.times) > MAX_SWITCHES:
            raise InputError(f"A schedule switches more than {MAX_SWITCHES} times. Use a longer period, or its mean.")
        times = (n * (self.period or 0) + time for n in range(rounds) for time in (0, *self.times))
        return [time for time in times if 0 < time < until]


def _number(value: Any, role: str) -> float:
    return float(exact_number(value, f"A schedule's {role}"))


@dataclass(frozen=True)
class Forcing:
    steps: dict[sp.Symbol, Schedule]
    formulas: dict[sp.Symbol, sp.Expr]


def forcing_of(model: Model, schedules: Mapping[Any, Any] | None) -> Forcing:
    """In a formula, the parameter's own name stands for its value in the model."""
    forcing = Forcing({}, {})
    for key, schedule in (schedules or {}).items():
        parameter = parameter_named(model, key)
        if isinstance(schedule, str):
            formula = reader_for(model, f"The schedule of {parameter}", [TIME]).expression(schedule)
            forcing.formulas[parameter] = model._structure.written_out(formula)
        else:
            forcing.steps[parameter] = schedule if isinstance(schedule, Schedule) else Schedule(schedule)
            for value in forcing.steps[parameter].values:
                model.with_values({parameter: value})  # refuses what the parameter may not be
    return forcing
