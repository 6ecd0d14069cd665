"""Derived quantities, such as R0, as functions of many parameter values at once."""

from __future__ import annotations

from collections.abc import Mapping
from functools import lru_cache

import numpy as np
import sympy as sp

from ..symbolic.algebra.frac import Frac
from ..symbolic.algebra.sign_sets import NEGATIVE, POSITIVE, ZERO_SIGN
from ..symbolic.budget import DEFAULT_SECONDS, limit
from ..symbolic.claims.file import Claim, Vocabulary
from ..symbolic.claims.scope import Scope
from ..symbolic.errors import InputError, NotApplicableError
from ..symbolic.model import Model
from ..symbolic.signs import Compare
from ..symbolic.signs.statements import comparisons
from .compiled import function_of
from .root_search import search_roots


class Quantity:
    """A formula in a model's parameters and definitions, R0 and the other derived numbers that claims may use."""

    def __init__(self, model: Model, formula: str) -> None:
        with limit(3 * DEFAULT_SECONDS):
            scope = Scope(model, Vocabulary(), Claim("", f"The quantity '{formula[:40]}'"), search_roots)
            read = scope.read(formula)
            self.written, self._model, self._scope = read.written, model, scope
            matrix = [] if read.value is not None else scope.numbers.found.k
            values = [read.value] if read.value is not None else [scope.numbers.own(e) for row in matrix for e in row]
            signs = [
                Compare(Frac.of(parameter), scope.facts.signs[parameter] | ZERO_SIGN) for parameter in model.parameters
            ]
            assumed = [c for hypothesis in scope.facts.hypotheses for c in comparisons(hypothesis)]
            self._conditions = [*signs, *assumed, *(scope.numbers.domain if scope.uses_r0 else ())]
            formulas = [self._in_parameters(value) for value in (*values, *(c.value for c in self._conditions))]
        if unknown := sorted(map(str, formulas[0].free_symbols - set(model.parameters))):
            raise InputError(
                f"The quantity '{formula}' depends on {unknown[0]}, which has no value. Use parameters only."
            )
        self._size, self._count = len(matrix), len(values)
        self._function = function_of([model.parameters], formulas, "numpy")

    def _in_parameters(self, value: Frac) -> sp.Expr:
        """Totals and free states take their values at the start, with everyone susceptible."""
        scope, system = self._scope, self._scope.system
        fixed = {
            t.symbol: n.expr for t in system.totals if (n := system.numbers(self._model).get(t.symbol)) is not None
        }
        fixed |= {symbol: number.expr for symbol, number in scope.start.items()} if scope.uses_r0 else {}
        return value.expr.xreplace(fixed | {name: meaning.expr for name, meaning in system.abbreviations.items()})

    def __call__(self, changes: Mapping[sp.Symbol, np.ndarray]) -> np.ndarray:
        """NaN where the values break the model's assumptions, or the quantity is undefined."""
        values = [changes.get(p, np.float64(self._model.values.get(p, np.nan))) for p in self._model.parameters]
        with np.errstate(all="ignore"):
            results = np.broadcast_arrays(*self._function(values), *changes.values())[
                : self._count + len(self._conditions)
            ]
        admissible = np.ones(results[0].shape, dtype=bool)
        for condition, value in zip(self._conditions, results[self._count :], strict=True):
            admissible &= (
                np.select([value > 0, value < 0, value == 0], [POSITIVE, NEGATIVE, ZERO_SIGN], 7) & condition.signs
            ) > 0
        result = np.asarray(results[0], dtype=float)
        if self._size:
            matrix = (
                np.stack(results[: self._count], axis=-1).astype(float).reshape(*result.shape, self._size, self._size)
            )
            admissible &= np.isfinite(matrix).all(axis=(-2, -1))
            result = np.abs(np.linalg.eigvals(np.nan_to_num(matrix, posinf=0, neginf=0))).max(axis=-1)
        return np.where(admissible & np.isfinite(result), result, np.nan)


@lru_cache(maxsize=16)
def quantity_of(model: Model, formula: str) -> Quantity:
    try:
        return Quantity(model, formula)
    except ZeroDivisionError:
        raise NotApplicableError(f"The quantity '{formula}' is undefined for this model.") from None
