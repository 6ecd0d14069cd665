"""The right-hand side as a solver calls it. A run is mostly calls of this code, so it wraps nothing.

Users' names never reach the generated code.
"""

import math
import struct
from collections.abc import Callable
from typing import Any

import numpy as np
import sympy as sp
from sympy.printing.pycode import PythonCodePrinter
from sympy.utilities.iterables import sift

from ..symbolic.model import Structure
from ..symbolic.terms import TIME

_CALLBACK = """
def bound(parameters, spend, failed):
    [{parameters}] = parameters
    out = empty({size})
    try:
        [{constants}] = map(float, [{constant_values}])
    except FAULTS as fault:
        return lambda state, time, error=fault: failed(error)
    def rates(state, {time}):
        try:
            spend()
            [{states}] = state.tolist()
{shared}
            pack(out, 0, {rates})
        except FAULTS as error:
            return failed(error)
        return out
    return rates
"""
_FAULTS = (ArithmeticError, ValueError, TypeError, StopIteration, struct.error)


def callback_of(structure: Structure, formulas: list[sp.Expr]) -> Callable[..., Any]:
    """See `Compiled.callback`. What holds no state and no time is computed once for a run."""
    symbols = (*structure.states, TIME, *structure.parameters)
    names = {symbol: sp.Symbol(f"a{index}") for index, symbol in enumerate(symbols)}
    rates, size = [formula.xreplace(names) for formula in formulas], len(formulas)
    constants: dict[sp.Expr, sp.Symbol] = {}
    shared: list[tuple[sp.Symbol, sp.Expr]] = []
    if not any(rate.has(sp.Piecewise) for rate in rates):
        moving = {names[symbol] for symbol in symbols[: size + 1]}
        shared, rates = sp.cse([_with_constants_named(rate, moving, constants) for rate in rates])
    code = PythonCodePrinter({"user_functions": {"root_of": "root_of"}}).doprint
    source = _CALLBACK.format(
        size=size,
        time=names[TIME],
        states=", ".join(names[state].name for state in structure.states),
        parameters=", ".join(names[parameter].name for parameter in structure.parameters),
        constants=", ".join(name.name for name in constants.values()),
        constant_values=", ".join(map(code, constants)),
        shared="\n".join(f"{' ' * 12}{name} = {code(value)}" for name, value in shared),
        rates=", ".join(map(code, rates)),
    )
    pack = struct.Struct(f"{size}d").pack_into
    scope: dict[str, Any] = {"math": math, "empty": np.empty, "pack": pack, "root_of": root_of, "FAULTS": _FAULTS}
    exec(source, scope)
    return scope["bound"]


def _with_constants_named(formula: sp.Expr, moving: set[sp.Symbol], constants: dict[sp.Expr, sp.Symbol]) -> sp.Expr:
    if formula.is_Symbol:
        return formula
    if moving.isdisjoint(formula.free_symbols):
        return constants.setdefault(formula, sp.Symbol(f"c{len(constants)}"))
    if formula.is_Pow and formula.exp.is_number:  # so that a quotient is still written as one
        return _with_constants_named(formula.base, moving, constants) ** formula.exp
    parts = formula.args
    if formula.is_Add or formula.is_Mul:
        fixed, changing = sift(parts, lambda part: moving.isdisjoint(part.free_symbols), binary=True)
        parts = (*changing, formula.func(*fixed)) if fixed else parts
    return formula.func(*(_with_constants_named(part, moving, constants) for part in parts))


def root_of(state: float, exponent: float) -> float:
    return math.pow(max(state, 0.0), exponent)
