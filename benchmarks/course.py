"""Each lesson's time and memory on one core, and the time from a slider to its new frame.

Run `python benchmarks/course.py`. It needs Linux and the notebooks extra.
"""

import os
import statistics
import subprocess
import sys
import time
from pathlib import Path

import nbformat

import epiproof as ep
from epiproof import catalog


def lesson(path: Path) -> tuple[float, float]:
    code = "\n".join(cell.source for cell in nbformat.read(path, 4).cells if cell.cell_type == "code")
    started, quiet = time.perf_counter(), subprocess.DEVNULL
    process = subprocess.Popen(
        [sys.executable, "-c", code], stdout=quiet, stderr=quiet, env=os.environ | {"MPLBACKEND": "agg"}
    )
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0, path
    return time.perf_counter() - started, usage.ru_maxrss / 1024


def frame(name: str) -> tuple[float, float]:
    """Milliseconds until the picture is sent, and until R0 and the equilibria follow."""
    explorer, drawn, times = ep.explore(name), [], []
    explorer._image.observe(lambda _: drawn.append(time.perf_counter()), "value")
    slider = next(iter(explorer.sliders.values()))
    for _ in range(7):
        started = time.perf_counter()
        slider.value += 0.01 * (slider.value or slider.max)
        times.append((max(drawn[-1:] or [started]) - started, time.perf_counter() - started))
    first, second = (1000 * statistics.median(column) for column in zip(*times, strict=True))
    return first, second


if __name__ == "__main__":
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    for path in sorted((Path(__file__).parent.parent / "notebooks").glob("[0-9]*.ipynb")):
        print("{}: {:.0f} s, {:.0f} MB".format(path.stem, *lesson(path)), flush=True)
    for name in catalog.paths():
        print("{}: frame {:.0f} ms, all {:.0f} ms".format(name, *frame(name)), flush=True)
