"""Wall time of `epiproof bifurcations` with its diagram, as a whole process. Run `python benchmarks/diagrams.py`."""

import tempfile
from pathlib import Path

from analysis import median

import epiproof as ep

MODELS = Path(__file__).parent.parent / "tests" / "models"
CASES = [
    ("triatomine-infestation", "rho", 0.01, 0.5),
    (MODELS / "food-chain.toml", "b1", 1, 6),
    ("aedes-predator", "beta", 1e-9, 1e6),
    ("chagas-grazing", "eta_d", 0.01, 0.99),
    (MODELS / "malaria-deaths.toml", "b", 0.1, 1),
    (MODELS / "leaky-vaccine.toml", "beta", 0.01, 1),
]

if __name__ == "__main__":
    print("| model | parameter | states | seconds | target |\n| --- | --- | --- | --- | --- |")
    with tempfile.TemporaryDirectory() as folder:
        for model, parameter, *ends in CASES:
            states = len(ep.load(model).states)
            options = [
                "--json",
                "--parameter",
                parameter,
                "--range",
                *map(str, ends),
                "--plot",
                f"{folder}/diagram.png",
            ]
            seconds, _ = median("bifurcations", str(model), *options)
            print(f"| {Path(model).stem} | {parameter} | {states} | {seconds:.1f} | {5 if states <= 4 else 30} |")
