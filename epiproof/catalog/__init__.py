"""The models that ship with epiproof, one TOML file each. This module is light, so that listing is quick."""

import tomllib
from pathlib import Path

FOLDER = Path(__file__).parent


def paths() -> dict[str, Path]:
    return {path.stem: path for path in sorted(FOLDER.glob("*.toml"), key=lambda path: path.stem)}


def claims() -> list[Path]:
    """The audit: claims files that state what the source works print."""
    return sorted((FOLDER / "claims").glob("*.toml"))


def cases() -> dict[str, Path]:
    """The planning cases."""
    return {path.parent.name: path for path in sorted(FOLDER.glob("cases/*/case.toml"))}


def titles() -> dict[str, str]:
    """The full name of each model, by the short name that `load` takes."""
    return {name: tomllib.loads(path.read_text(encoding="utf-8"))["name"] for name, path in paths().items()}
