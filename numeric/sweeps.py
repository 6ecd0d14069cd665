"""Evaluating outputs at many parameter values, here or on any `concurrent.futures` executor."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Executor, as_completed
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy as sp

from ..symbolic.errors import InputError, NotApplicableError, OutOfBudgetError
from ..symbolic.model import Model, require_values, state_named
from . import ensemble
from .integration import DEFAULT_UNTIL, start_of
from .quantities import quantity_of
from .summaries import refuse_summaries_in, summarise, summary_in

Output = str | Callable[[Model], float]

CHUNKS = 64
BATCH = 2_500  # runs whose arrays fit the processor's cache
LARGEST_CHUNK = 50


@dataclass(frozen=True)
class Job:
    """What a worker needs for a chunk of runs. It can be pickled if its callables can."""

    model: Model
    parameters: tuple[sp.Symbol, ...]
    outputs: tuple[Output, ...]
    until: float | None

    def __call__(self, rows: np.ndarray) -> tuple[np.ndarray, dict[int, str]]:
        results, failures = np.full((len(rows), len(self.outputs)), np.nan), {}
        for index, row in enumerate(rows):
            try:
                results[index] = self._one(
                    self.model.with_values(dict(zip(self.parameters, row.tolist(), strict=True)))
                )
                if not np.isfinite(results[index]).all():
                    failures[index] = "an output is not a finite number"
            except Exception as error:  # a user's function may raise anything, and the other runs must be kept
                known = isinstance(error, InputError | NotApplicableError | OutOfBudgetError)
                failures[index] = str(error) if known else repr(error)
        return results, failures

    def _one(self, model: Model) -> list[float]:
        wanted = [summary for summary in map(summary_in, self.outputs) if summary]
        found = iter(summarise(model, wanted, self.until) if wanted else ())
        return [float(output(model)) if callable(output) else next(found) for output in self.outputs]


def evaluate(
    model: Model, inputs: Mapping[sp.Symbol, np.ndarray], outputs: Sequence[Output], until: float | None,
    executor: Executor | None, progress: Callable[[int], Any],
) -> tuple[np.ndarray, dict[int, str]]:  # fmt: skip
    """One column for each output, with NaN where it failed; and why, by the row."""
    rows = np.column_stack(list(inputs.values()))
    results, failures = np.full((len(rows), len(outputs)), np.nan), dict[int, str]()
    require_values(model, "a sweep", inputs)
    slow = []
    for column, output in enumerate(outputs):
        if summary := summary_in(output):
            state_named(model, summary[1])
            start_of(model.with_values({p: 1 for p in inputs if p not in model.values}))
        if summary or callable(output):
            slow.append(column)
        else:  # a formula takes all rows at once, quicker than any worker could be sent them
            refuse_summaries_in(output)
            results[:, column] = quantity_of(model, output)(inputs)
            failures |= {
                int(row): f"{output} is not defined at these values"
                for row in np.flatnonzero(np.isnan(results[:, column]))
            }
    left, summed = np.arange(len(rows)), [summary_in(outputs[column]) for column in slow]
    if slow and all(summed) and executor is None and ensemble.suits(model, len(rows)):
        wanted = [(kind, model.states.index(sp.Symbol(state))) for kind, state in filter(None, summed)]
        for batch in np.array_split(left, -(-len(rows) // BATCH)):
            part = {parameter: values[batch] for parameter, values in inputs.items()}
            found = ensemble.summaries(model, part, wanted, float(until or model.until or DEFAULT_UNTIL))
            results[batch[:, None], slow] = found
            progress(int(np.isfinite(found).all(axis=1).sum()))
        left = np.flatnonzero(~np.isfinite(results[:, slow]).all(axis=1))
    job = Job(model, tuple(inputs), tuple(outputs[column] for column in slow), until)
    for first, (values, failed) in _chunks(job, rows[left], executor) if slow else ():
        results[left[first : first + len(values), None], slow] = values
        failures |= {int(left[first + index]): reason for index, reason in failed.items()}
        progress(len(values))
    return results, dict(sorted(failures.items()))


def _chunks(
    job: Job, rows: np.ndarray, executor: Executor | None
) -> Iterator[tuple[int, tuple[np.ndarray, dict[int, str]]]]:
    size = int(np.clip(len(rows) // CHUNKS, 1, LARGEST_CHUNK))
    chunks = {first: rows[first : first + size] for first in range(0, len(rows), size)}
    if executor is None:
        yield from ((first, job(chunk)) for first, chunk in chunks.items())
        return
    futures = {executor.submit(job, chunk): first for first, chunk in chunks.items()}
    try:
        for future in as_completed(futures):
            count = len(chunks[first := futures[future]])
            try:
                yield first, future.result()
            except Exception as error:  # the worker died, or the job could not be sent
                lost = dict.fromkeys(range(count), f"the worker failed: {error!r}")
                yield first, (np.full((count, len(job.outputs)), np.nan), lost)
    finally:
        for future in futures:
            future.cancel()
