"""Two ways to the optimal control: direct collocation, and the forward-backward sweep."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..symbolic.budget import checkpoint, seconds_left
from ..symbolic.errors import NotApplicableError
from ..symbolic.terms import TIME
from .control_problem import SUBSTEPS, ControlProblem, Course

FIRST_PIECES = 160
REFINEMENTS = 9
SWEEP_PIECES = 400
SWEEPS = 300


def collocation(problem: ControlProblem, tolerance: float) -> Course:
    """Hermite-Simpson collocation. Pieces are halved where Pontryagin's conditions are met least well."""
    mesh = _first_mesh(problem, FIRST_PIECES)
    course = problem.first_guess(mesh)
    for _ in range(REFINEMENTS):
        checkpoint()
        values, states = _solved(problem, mesh, course)
        course = problem.course(mesh, values)
        if course.residual <= tolerance:
            return course
        drift = np.abs((states - course.states[::SUBSTEPS]) / _sizes(course)).max()
        rough = (course.shortfalls > 0.5 * course.shortfalls.mean()) | (drift > tolerance)
        mesh = np.sort([*mesh, *(mesh[:-1] + np.diff(mesh) / 2)[rough]])
    raise _unsettled(
        problem, "collocation", course, "Raise the tolerance, or add a small quadratic cost of the control"
    )


def _first_mesh(problem: ControlProblem, pieces: int) -> np.ndarray:
    """Finer towards the end, where transversality makes a control fall steeply."""
    return problem.horizon * (1 - np.linspace(1, 0, pieces + 1) ** 2)


def _sizes(course: Course) -> np.ndarray:
    sizes = np.abs(course.states).max(axis=0)
    return np.where(sizes > 0, sizes, 1.0)


def _solved(problem: ControlProblem, mesh: np.ndarray, guess: Course) -> tuple[np.ndarray, np.ndarray]:
    """The controls and states at the mesh. The solver sees both, and the cost, scaled to about 1."""
    import casadi as ca

    from .solvers import ipopt, optimum, translated

    sizes, spans, count = _sizes(guess), problem.high - problem.low, len(mesh)
    x, u, t = ca.SX.sym("x", len(sizes)), ca.SX.sym("u", len(spans)), ca.SX.sym("t")
    names = [*problem.model.states, *problem.controls, TIME]
    symbols = dict(zip(names, ca.vertsplit(ca.vertcat(x * sizes, problem.low + u * spans, t)), strict=True))
    rates = ca.vertcat(*(translated(rate, symbols) for rate in problem.field)) / sizes
    function = ca.Function("f", [x, u, t], [rates, translated(problem.running, symbols)])
    final = ca.Function("final", [x, t], [translated(problem.final, symbols)])
    states, centres, controls = (
        ca.SX.sym("z", n, m) for n, m in ((x.numel(), count), (x.numel(), count - 1), (u.numel(), count))
    )

    def halfway(row: Any) -> Any:
        return (row[:, 1:] + row[:, :-1]) / 2

    times, widths = ca.DM(mesh).T, ca.DM(np.diff(mesh)).T
    (f, cost), (f_centre, cost_centre) = (
        function(states, controls, times),
        function(centres, halfway(controls), halfway(times)),
    )
    steps = ca.repmat(widths, x.numel(), 1)
    defects = ca.veccat(
        centres - halfway(states) - steps * (f[:, :-1] - f[:, 1:]) / 8,
        states[:, 1:] - states[:, :-1] - steps * (halfway(f) + 2 * f_centre) / 3,
        states[:, 0] - problem.start / sizes,
    )
    total = ca.sum2(widths * (halfway(cost) + 2 * cost_centre) / 3) + final(states[:, -1], mesh[-1])
    scale = max(abs(guess.objective), problem.least_scale, 1e-12) / count
    unknowns = {"x": ca.veccat(states, centres, controls), "f": total / scale, "g": defects}
    solver = ipopt(unknowns, max(seconds_left(), 0.1), tol=1e-9, max_iter=500)

    def sampled(table: np.ndarray, at: np.ndarray) -> np.ndarray:
        return np.column_stack([np.interp(at, guess.times, column) for column in table.T]).ravel()

    shares = (guess.controls - problem.low) / np.where(spans > 0, spans, 1)
    parts = [sampled(guess.states / sizes, at) for at in (mesh, mesh[:-1] + np.diff(mesh) / 2)]
    free = np.full(sum(map(len, parts)), np.inf)
    found = optimum(
        solver, x0=np.concatenate([*parts, sampled(shares, mesh)]), lbg=0, ubg=0,
        lbx=np.append(-free, np.zeros(controls.numel())), ubx=np.append(free, np.tile(spans > 0, count)),
    )["x"]  # fmt: skip
    if not solver.stats()["success"]:
        checkpoint()
        raise NotApplicableError(
            f"{problem.model.name}: the optimiser did not converge ({solver.stats()['return_status']}). "
            'Check that the cost has a least value, narrow the bounds, or try method="sweep".'
        )
    values = problem.low + found[len(free) :].reshape(count, -1).clip(0, 1) * spans
    return values, found[: states.numel()].reshape(count, -1) * sizes


def forward_backward(problem: ControlProblem, tolerance: float) -> Course:
    """States forward, adjoints backward, then a step towards the control law, shortened if the cost would rise."""
    laws = [law.formula for law in problem.conditions.laws.values()]
    if None in laws:
        raise NotApplicableError(
            'The sweep needs a formula for each control, and one has none. Use method="collocation".'
        )
    law, mesh = problem.along(laws), _first_mesh(problem, SWEEP_PIECES)
    course, weight = problem.first_guess(mesh), 0.5
    for _ in range(SWEEPS):
        checkpoint()
        if course.residual <= tolerance:
            return course
        wanted = law(course.states, course.controls, course.costates, course.times)
        trial = problem.course(mesh, (course.controls + weight * (wanted - course.controls))[::SUBSTEPS])
        if trial.objective < course.objective or trial.residual < 0.9 * course.residual:
            course, weight = trial, min(1.2 * weight, 0.7)
        elif (weight := weight / 2) < 1e-3:
            if len(mesh) > 16 * SWEEP_PIECES:
                break
            mesh, weight = course.times[:: SUBSTEPS // 2], 0.5
            course = problem.course(mesh, course.controls[:: SUBSTEPS // 2])
    raise _unsettled(problem, "the sweep", course, 'Use method="collocation", or raise the tolerance')


def _unsettled(problem: ControlProblem, method: str, course: Course, advice: str) -> NotApplicableError:
    return NotApplicableError(
        f"{problem.model.name}: {method} did not converge. Its residual stayed at {course.residual:.2g}. {advice}."
    )
