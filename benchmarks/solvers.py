"""Times of the delay, control and space solvers in a warm process. Run `python benchmarks/solvers.py`."""

import statistics
import timeit
from functools import partial

import epiproof as ep

delayed, bugs = ep.load("dengue-delay"), ep.load("triatomine-infestation")
WORK = {
    "a year of dengue-delay": (partial(ep.simulate, delayed), 0.5),
    "one season of optimal control": (partial(ep.optimal_control, "aedes-control-chemical"), 2),
    **{
        f"fronts to time 800, {cells} cells": (partial(ep.simulate_in_space, bugs, cells=cells), target)
        for cells, target in ((2000, ""), (4000, 3), (8000, ""), (16000, ""))
    },
}

if __name__ == "__main__":
    print("| work | seconds | target |\n| --- | --- | --- |")
    for name, (work, target) in WORK.items():
        work()
        print(f"| {name} | {statistics.median(timeit.repeat(work, number=1, repeat=3)):.2f} | {target} |", flush=True)
