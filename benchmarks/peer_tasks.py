"""What each peer is asked. `peers.py` runs this file in the peer's own environment, with the jobs on standard input."""

import json
import multiprocessing
import sys
import time
import timeit
from importlib import import_module

import numpy as np
import sympy as sp


class Problem:
    def __init__(self, job: dict) -> None:
        self.job, self.states = job, [sp.Symbol(name) for name in job["field"]]
        self.field = sp.Matrix([sp.sympify(rate) for rate in job["field"].values()])
        self.values = {sp.Symbol(name): sp.Rational(value) for name, value in job["values"].items()}
        self.free = {sp.Symbol(name): sp.sympify(value) for name, value in job.get("free", {}).items()}
        self.times = np.linspace(0, job["until"], 500)

    def number(self, formula: sp.Expr) -> complex:
        return complex(sp.N(sp.sympify(formula).subs(self.values), 30))

    def equilibria(self, points: list[list[sp.Expr]]) -> tuple[bool, list]:
        """Right if the formulas include every feasible equilibrium."""
        found = [[self.number(x) for x in point] for point in points]
        right = all(any(np.allclose(point, known, 1e-6, 1e-9) for point in found) for known in self.job["equilibria"])
        return right, sp.flatten(points)

    def r0(self, formulas: list[sp.Expr]) -> tuple[bool, list]:
        return bool(np.isclose(max(abs(self.number(x)) for x in formulas), self.job["r0"])), formulas

    def stability(self, eigenvalues: list[sp.Expr]) -> tuple[bool, list]:
        return (max(self.number(x).real for x in eigenvalues) < 0) == self.job["stable"], eigenvalues


def sympy_equilibria(p: Problem):
    points = sp.solve(list(p.field), p.states, dict=True)
    return lambda: p.equilibria([[point[x] for x in p.states] for point in points])


def sympy_r0(p: Problem):
    infected = [sp.Symbol(name) for name in p.job["new"]]
    f = sp.Matrix([sp.sympify(term) for term in p.job["new"].values()]).jacobian(infected).subs(p.free)
    v = f - sp.Matrix([p.field[p.states.index(x)] for x in infected]).jacobian(infected).subs(p.free)
    values = list((f * v.inv()).eigenvals())
    return lambda: p.r0([max(values, key=lambda value: abs(p.number(value)))])


def sympy_stability(p: Problem):
    values = list(p.field.jacobian(p.states).subs(p.free).eigenvals())
    return lambda: p.stability(values)


def pyr0compute_r0(p: Problem):
    from pyr0compute import R0Model

    formula = R0Model(p.job["field"], infected=list(p.job["new"]), new_infections=p.job["new"]).R0
    return lambda: p.r0([formula.xreplace({symbol: sp.Symbol(symbol.name) for symbol in formula.free_symbols})])


def _epipack(p: Problem):
    from epipack import SymbolicODEModel

    t = sp.Symbol("t")
    return SymbolicODEModel([sp.Eq(sp.Derivative(x, t), rate) for x, rate in zip(p.states, p.field, strict=True)])


def epipack_equilibria(p: Problem):
    points = _epipack(p).find_fixed_points()
    return lambda: p.equilibria(list(map(list, points)))


def epipack_stability(p: Problem):
    values = list(_epipack(p).get_eigenvalues_at_fixed_point(p.free))
    return lambda: p.stability(values)


def pygom_run(p: Problem):
    from pygom import DeterministicOde, Transition, TransitionType

    rates = [Transition(origin=x, equation=f, transition_type=TransitionType.ODE) for x, f in p.job["field"].items()]
    model = DeterministicOde(list(p.job["field"]), list(p.job["values"]), ode=rates)
    model.parameters = {str(name): float(value) for name, value in p.values.items()}
    model.initial_values = (p.job["start"], 0.0)
    return _repeated(p, lambda: model.integrate(p.times[1:])[-1])


def roadrunner_run(p: Problem):
    from roadrunner import RoadRunner

    runner = RoadRunner(p.job["sbml"])
    runner.integrator.relative_tolerance = 1e-8

    def run():
        runner.reset()
        return runner.simulate(0, p.job["until"], 500)[-1, 1:]

    return _repeated(p, run)


def roadrunner_sweep(p: Problem):
    from roadrunner import RoadRunner

    runner, finals = RoadRunner(p.job["sbml"]), []
    runner.integrator.relative_tolerance = 1e-8
    for value in np.linspace(*p.job["sweep"]):
        runner.reset()
        runner["beta"] = value
        finals.append(runner.simulate(0, p.job["until"], 2)[-1, 1:])
    return lambda: (bool(np.allclose(finals[0], p.job["first"], 1e-6)), [])


def _repeated(p: Problem, run):
    right = bool(np.allclose(run(), p.job["final"], 1e-5, 1e-6))
    seconds = min(timeit.repeat(run, number=10, repeat=10)) / 10
    return lambda: (right, [], seconds)


def answer(task: str, job: dict, pipe) -> None:
    problem, started = Problem(job), time.perf_counter()
    try:
        judge = globals()[task](problem)
        seconds = time.perf_counter() - started
        right, formulas, *own = judge()
        length = sum(sum(node.is_Atom for node in sp.preorder_traversal(formula)) for formula in formulas)
        pipe.send(f"{'' if right else 'WRONG, '}{[*own, seconds][0]:.2g} s" + f", {length}" * bool(length))
    except Exception as error:
        pipe.send(type(error).__name__)


if __name__ == "__main__":
    request = json.load(sys.stdin)
    import_module(request["module"])
    results = {}
    for name, task, job in request["jobs"]:
        mine, theirs = multiprocessing.Pipe()
        (child := multiprocessing.get_context("fork").Process(target=answer, args=(task, job, theirs))).start()
        results[f"{name} {task}"] = mine.recv() if mine.poll(request["seconds"]) else "none"
        child.kill()
    print("\n" + json.dumps(results))
