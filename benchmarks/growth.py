"""How R0 and the stability of the disease-free state grow with the model. Run `python benchmarks/growth.py`."""

import resource
import subprocess
import sys
import time

import epiproof as ep


def stages(size: int) -> str:
    """One susceptible class and a chain of infectious stages, each with its own rates."""
    force = "(" + " + ".join(f"b{k}*I{k}" for k in range(1, size)) + ")*S"
    inflows = [force, *(f"g{k}*I{k}" for k in range(1, size - 1))]
    lines = [f"S' = 1 - {force} - mu*S", "mu = 0.02"]
    lines += [f"I{k}' = {inflow} - (g{k} + mu)*I{k}; b{k} = {k}e-4; g{k} = 0.5" for k, inflow in enumerate(inflows, 1)]
    return "\n".join(lines)


def patches(size: int) -> str:
    """Infected shares on a ring, each infected by itself and its neighbour."""
    lines = [f"I{k}' = (b{k}*I{k} + c*I{(k + 1) % size})*(1 - I{k}) - g*I{k}; b{k} = {k + 1}e-3" for k in range(size)]
    return "\n".join([*lines, "c = 0.1; g = 0.5"])


def measure(family: str, size: int) -> str:
    model, started = ep.load({"stages": stages, "patches": patches}[family](size)), time.perf_counter()
    r0 = ep.r0(model)
    kind, middle = "value" if r0.formula is None else "formula", time.perf_counter()
    free = {state.name: "1/mu" if state.name == "S" else 0 for state in model.states}
    verdict = ep.check(model, "stable(P)", points={"P": free}, at={}).verdict
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    cells = f"{middle - started:.1f} s, {kind} | {time.perf_counter() - middle:.1f} s, {verdict}"
    return f"| {family} | {size} | {cells} | {megabytes:.0f} |"


if __name__ == "__main__":
    if sys.argv[1:]:
        print(measure(sys.argv[1], int(sys.argv[2])))
        sys.exit()
    print("| family | states | R0 | stability at the values | MB |\n| --- | --- | --- | --- | --- |", flush=True)
    for family in ("stages", "patches"):
        for size in (5, 10, 20, 50):
            subprocess.run([sys.executable, __file__, family, str(size)], stderr=subprocess.DEVNULL, check=True)
