"""Time, memory and gap of `epiproof plan`, for Morelia and ten copies of it. Run `python benchmarks/planning.py`."""

import shutil
import tempfile
from pathlib import Path

import numpy as np
from analysis import measure

import epiproof as ep
from epiproof import catalog

COPIES = 10


def enlarged(folder: Path) -> Path:
    """Zones of the same sizes, scattered over a square of the same density."""
    shutil.copytree(catalog.cases()["morelia"].parent, folder, dirs_exist_ok=True)
    zones = np.tile(np.loadtxt(folder / "zones.csv", delimiter=",", skiprows=1), (COPIES, 1))
    zones[:, 0] = names = np.arange(1, len(zones) + 1)
    places = np.random.default_rng(0).uniform(0, 15 * COPIES**0.5, (len(zones), 2))
    distances = np.column_stack([names, np.linalg.norm(places[:, None] - places, axis=2)])
    headers = {"zones.csv": "zone,population,area_km2", "distances_km.csv": ",".join(["zone", *map(str, names)])}
    for (name, header), table in zip(headers.items(), (zones, distances), strict=True):
        np.savetxt(folder / name, table, "%g", ",", header=header, comments="")
    return folder / "case.toml"


if __name__ == "__main__":
    print("| zones | budget | seconds | MB | gap |\n| --- | --- | --- | --- | --- |")
    with tempfile.TemporaryDirectory() as folder:
        for case, zones, budget in [
            ("morelia", 31, 6e4),
            ("morelia", 31, 2e7),
            (str(enlarged(Path(folder))), 310, 6e5),
        ]:
            seconds, megabytes = measure("plan", case, "--set", f"budget={budget}")
            gap = ep.plan(case, inputs={"budget": budget}).gap
            print(f"| {zones} | {budget:,.0f} | {seconds:.1f} | {megabytes:.0f} | {gap:.2%} |", flush=True)
