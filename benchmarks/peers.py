"""epiproof beside other tools, each installed from PyPI in an environment of its own. It needs Linux and uv.

Run `python benchmarks/peers.py [SECONDS [FOLDER]]`: the limit for one answer, and where to keep the environments.
Peers are given the new infections and the disease-free state, which epiproof finds by itself.
"""

import json
import subprocess
import sys
import tempfile
import time
import timeit
from pathlib import Path

import numpy as np
import sympy as sp

import epiproof as ep
from epiproof import catalog

PEERS = {  # the package, and its tasks
    "sympy": ("sympy", ("equilibria", "r0", "stability")),
    "pyr0compute": ("pyR0compute", ("r0",)),
    "epipack": ("epipack", ("equilibria", "stability")),
    "pygom": ("pygom", ("run",)),
    "roadrunner": ("libroadrunner", ("run", "sweep")),
}
SIMULATED, SWEEP = "aedes-predator", (0.01, 1, 10_000)


def timed(work) -> str:
    started = time.perf_counter()
    formulas = [sp.sympify(formula) for formula in sp.flatten(work()) if formula is not None]
    length = sum(sum(node.is_Atom for node in sp.preorder_traversal(formula)) for formula in formulas)
    return f"{time.perf_counter() - started:.2g} s" + f", {length}" * bool(length)


def ours(model: ep.Model) -> dict[str, str]:
    return {
        "r0": timed(lambda: [ep.r0(model).formula]),
        "equilibria": timed(lambda: [[*f.point.values(), *f.polynomials] for f in ep.equilibria(model).formulas]),
        "stability": timed(lambda: [case.condition for case in ep.stability(model).formulas]),
    }


def job_of(model: ep.Model) -> dict:
    """With plain names, since some peers read I, S or beta as SymPy's own."""
    structure, r0, found = model._structure, ep.r0(model), ep.equilibria(model)
    names = {symbol: sp.Symbol(f"v{index}") for index, symbol in enumerate(structure.signs)}
    where, meanings = r0._where, {name: value.expr for name, value in r0._where.split.system.abbreviations.items()}

    def plain(formula: sp.Expr) -> str:
        return str(formula.xreplace(meanings).xreplace(names))

    at = r0._json()["at"]
    return {
        "field": {plain(x): plain(rate) for x, rate in zip(model.states, structure.field, strict=True)},
        "values": {plain(name): str(value) for name, value in model.values.items()},
        "new": {plain(x): plain(term) for x, term in zip(r0.infected, where.split.formulas, strict=True)},
        "free": {plain(x): plain(value.expr) for x, value in where.family.coordinates.items()},
        "equilibria": [list(point.point.values()) for point in found],
        "stable": next(point.stable for point in found if np.allclose([*point.point.values()], [*at.values()])),
        "r0": r0.value,
        "until": model.until,
        "start": list(map(float, model.initial.values())),
        "final": list(ep.simulate(model, rtol=1e-11).final.values()),
        "sbml": model.to_sbml(),
    }


def ask(module: str, folder: Path, jobs: dict[str, dict], seconds: float) -> dict[str, str]:
    package, tasks = PEERS[module]
    if not (python := folder / package / "bin" / "python").exists():
        subprocess.run(["uv", "venv", "-q", "-p", sys.executable, folder / package], check=True)
        subprocess.run(["uv", "pip", "install", "-q", "-p", python, package, "sympy", "numpy"], check=True)
    chosen = [
        (name, f"{module}_{task}", job)
        for name, job in jobs.items()
        for task in tasks
        if task not in ("run", "sweep") or name == SIMULATED
    ]
    request = json.dumps({"module": module, "jobs": chosen, "seconds": 60 if "run" in tasks else seconds})
    script = Path(__file__).with_name("peer_tasks.py")
    reply = subprocess.run([python, script], input=request, capture_output=True, text=True)
    return json.loads(reply.stdout.splitlines()[-1]) if reply.returncode == 0 else {}


if __name__ == "__main__":
    seconds, folder = float([*sys.argv[1:], 60][0]), Path([*sys.argv[2:], tempfile.mkdtemp()][0])
    models = {name: ep.load(name) for name in catalog.paths()}
    models = {
        name: model
        for name, model in models.items()
        if model._structure.is_autonomous and not (model._structure.lags or model._structure.signed_states)
    }
    ep.analyze("S' = 1 - b*S*I - S; I' = b*S*I - I; b = 2").r0  # noqa: B018 (a warm process)
    results = {f"{name} epiproof_{task}": cell for name, model in models.items() for task, cell in ours(model).items()}
    jobs, model = {name: job_of(model) for name, model in models.items()}, models[SIMULATED]
    first = ep.simulate(model.with_values(beta=SWEEP[0]), rtol=1e-11).final
    jobs[SIMULATED] |= {"sweep": SWEEP, "first": list(first.values())}
    run = min(timeit.repeat(lambda: ep.simulate(model, points=500), number=10, repeat=10)) / 10
    results[f"{SIMULATED} epiproof_run"] = f"{run:.2g} s"
    grid = {"beta": np.linspace(*SWEEP)}
    results[f"{SIMULATED} epiproof_sweep"] = timed(lambda: [ep.sweep(model, "final(A)", grid) and None])
    for module in PEERS:
        results |= ask(module, folder, jobs, seconds)
    for task in ("equilibria", "r0", "stability", "run", "sweep"):
        tools = ["epiproof", *(module for module, (_, tasks) in PEERS.items() if task in tasks)]
        print(f"\n| {task} | {' | '.join(tools)} |\n|{' --- |' * (len(tools) + 1)}")
        for name in (name for name in models if f"{name} epiproof_{task}" in results):
            print(f"| {name} | {' | '.join(results.get(f'{name} {tool}_{task}', 'failed') for tool in tools)} |")
