"""Turning formulas into fast functions. Users' names never reach the generated code."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import sympy as sp

from ..symbolic.algebra.kernels import derivative
from ..symbolic.algebra.sign_sets import ANY
from ..symbolic.structure import Formulas, Structure
from ..symbolic.terms import TIME, If
from .callback import Callback, root_of

LONGEST_NUMBER_BITS = 10_000


def function_of(arguments: Sequence[Any], formulas: Any, library: str = "math", **special: Any) -> Callable[..., Any]:
    """A function of `arguments`, each a symbol or a list of symbols, that returns `formulas`, a nested list."""
    names = {symbol: sp.Symbol(f"a{index}") for index, symbol in enumerate(sp.flatten(arguments))}

    def renamed(item: Any) -> Any:
        return (
            [renamed(part) for part in item]
            if isinstance(item, list | tuple)
            else _with_short_numbers(item).xreplace(names).replace(If, _piecewise)
        )

    # Shared parts are computed ahead, which must not happen to a branch that is not taken.
    flat = not any(isinstance(item, list) or item.has(If, sp.Piecewise) for item in formulas)
    modules = [{"root_of": root_of, **special}, library]
    return sp.lambdify(renamed(arguments), renamed(formulas), modules, cse=flat, docstring_limit=0)


def _with_short_numbers(formula: sp.Expr) -> sp.Expr:
    """Python refuses to print an integer of thousands of digits."""
    long = [n for n in formula.atoms(sp.Rational) if max(abs(n.p), n.q).bit_length() > LONGEST_NUMBER_BITS]
    return formula.xreplace({number: sp.Float(number, 17) for number in long})


def _piecewise(test: sp.Expr, first: sp.Expr, second: sp.Expr) -> sp.Expr:
    return sp.Piecewise((first, test > 0), (second, True))


@dataclass(frozen=True)
class Compiled:
    """The right-hand side and its Jacobian, as functions of (states, time, parameters)."""

    structure: Structure
    formulas: tuple[sp.Expr, ...]

    @cached_property
    def rates(self) -> Callable[..., list[float]]:
        return self._function(list(self.formulas))

    @cached_property
    def unsigned(self) -> np.ndarray:
        """Which states may not be negative."""
        return np.array([self.structure.signs[state] != ANY for state in self.structure.states])

    @cached_property
    def callback(self) -> Callback:
        return Callback(self.structure, tolerant(list(self.formulas), self.structure))

    @cached_property
    def jacobian(self) -> Callable[..., list[list[float]]]:
        return self._function([[derivative(f, state) for state in self.structure.states] for f in self.formulas])

    def _function(self, formulas: list[Any]) -> Callable[..., Any]:
        return function_of([self.structure.states, TIME, self.structure.parameters], tolerant(formulas, self.structure))


def tolerant(item: Any, structure: Structure) -> Any:
    """A fractional power of a state counts as 0 just below 0, where a solver's trial step may land."""
    if isinstance(item, list):
        return [tolerant(part, structure) for part in item]
    unsigned = {state for state in structure.states if structure.signs[state] != ANY}
    return item.replace(
        lambda node: node.is_Pow and not node.exp.is_Integer and not unsigned.isdisjoint(_factors(node.base)),
        lambda node: sp.Function("root_of")(*node.args),
    )


def _factors(product: sp.Expr) -> tuple[sp.Expr, ...]:
    return tuple(sp.Mul.make_args(product))


def compiled(structure: Structure, formulas_in_time: Mapping[sp.Symbol, sp.Expr] | None = None) -> Compiled:
    """Compiled once for each model, whatever its values."""
    return _compiled(structure, tuple((formulas_in_time or {}).items()))


@lru_cache(maxsize=64)
def _compiled(structure: Structure, formulas_in_time: Formulas) -> Compiled:
    return Compiled(structure, tuple(formula.xreplace(dict(formulas_in_time)) for formula in structure.field))
