"""Reaching IPOPT through CasADi."""

from __future__ import annotations

from collections.abc import Mapping
from functools import reduce
from typing import Any

import casadi as ca
import numpy as np
import sympy as sp

_FUNCTIONS = {"Abs": "fabs", "Min": "fmin", "Max": "fmax", "Add": "plus", "Mul": "times", "Pow": "power"}


def translated(formula: sp.Expr, symbols: Mapping[sp.Symbol, Any]) -> Any:
    if formula.is_number or formula.is_Symbol:
        return symbols[formula] if formula.is_Symbol else ca.SX(float(formula))
    function = getattr(ca, _FUNCTIONS.get(type(formula).__name__, type(formula).__name__))
    parts = [translated(part, symbols) for part in formula.args]
    return reduce(function, parts) if len(parts) > 1 else function(*parts)


def ipopt(problem: dict[str, Any], seconds: float, **options: Any) -> Any:
    """A silent solver."""
    settings = {"print_level": 0, "sb": "yes", "max_wall_time": seconds, "mu_strategy": "adaptive", **options}
    return ca.nlpsol("solver", "ipopt", problem, {"ipopt": settings, "print_time": False, "show_eval_warnings": False})


def optimum(solver: Any, **arguments: Any) -> dict[str, np.ndarray]:
    """Where the solver ends. IPOPT takes Ctrl-C for a failure of its own, so the interrupt is raised again."""
    try:
        found = solver(**arguments)
    except SystemError:  # how older CasADi reports it
        if not _was_interrupted(solver):
            raise
    if _was_interrupted(solver):
        raise KeyboardInterrupt
    return {name: values.full().ravel() for name, values in found.items()}


def _was_interrupted(solver: Any) -> bool:
    return bool(solver.stats()["return_status"] == "NonIpopt_Exception_Thrown")
