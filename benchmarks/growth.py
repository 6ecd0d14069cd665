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
    lines = [f"S' = L - {force} - mu*S", "L = 1; mu = 0.02"]
    lines += [f"I{k}' = {inflow} - (g{k} + mu)*I{k}; b{k} = {k}e-5; g{k} = 0.5" for k, inflow in enumerate(inflows, 1)]
    return "\n".join(lines)


def mixing(size: int) -> str:
    """Infected shares of patches, each with its own rates, that mix in one pool."""
    force = "(" + " + ".join(f"a{k}*I{k}" for k in range(size)) + ")"
    line = "I{k}' = b{k}*{force}*(1 - I{k}) - g{k}*I{k}; a{k} = 0.1; b{k} = {k}.5e-3; g{k} = 0.5"
    return "\n".join(line.format(k=k, force=force) for k in range(size))


def ring(size: int) -> str:
    """Infected shares on a ring, each infected by itself and its neighbour. R0 has no closed form."""
    lines = [f"I{k}' = (b{k}*I{k} + c*I{(k + 1) % size})*(1 - I{k}) - g*I{k}; b{k} = {k + 1}e-3" for k in range(size)]
    return "\n".join([*lines, "c = 0.1; g = 0.5"])


def travel(size: int) -> str:
    """Susceptible and infected in each patch of a ring, who move to the next. An odd size is rounded up."""
    count = -(-size // 2)
    line = "S{k}' = L - b{k}*S{k}*I{k} - mu*S{k} + m*(S{j} - S{k}); "
    line += "I{k}' = b{k}*S{k}*I{k} - (g + mu)*I{k} + m*(I{j} - I{k}); b{k} = {k}.5e-4"
    lines = [line.format(k=k, j=(k - 1) % count) for k in range(count)]
    return "\n".join([*lines, "L = 1; mu = 0.02; g = 0.5; m = 0.1"])


FAMILIES = {family.__name__: family for family in (stages, mixing, ring, travel)}


def measure(family: str, size: int) -> str:
    model, cells = ep.load(FAMILIES[family](size)), []
    free = {"P": {state.name: "L/mu" if state.name[0] == "S" else 0 for state in model.states}}
    for work in (
        lambda: "value" if ep.r0(model).formula is None else "formula",
        lambda: ep.check(model, "stable(P)", points=free, at={}).verdict,
        lambda: ep.check(model, "stable(P)", points=free, given="R0 < 1").verdict,
    ):
        started, answer = time.perf_counter(), work()
        cells.append(f"{time.perf_counter() - started:.1f} s, {answer}")
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    return f"| {family} | {len(model.states)} | {' | '.join(cells)} | {megabytes:.0f} |"


if __name__ == "__main__":
    if sys.argv[1:]:
        ep.r0("sir")  # a warm process
        print(measure(sys.argv[1], int(sys.argv[2])))
        sys.exit()
    print(f"| family | states | R0 | stable at the values | stable if R0 < 1 | MB |\n|{' --- |' * 6}", flush=True)
    for family in FAMILIES:
        for size in (5, 10, 20, 50):
            subprocess.run([sys.executable, __file__, family, str(size)], stderr=subprocess.DEVNULL, check=True)
