"""Refusing powers and towers whose value cannot be worked with. Computing one could not be interrupted."""

from collections.abc import Mapping, Sequence

import sympy as sp

from ..errors import TooLargeError

MAX_BITS = 200_000  # of a number that is written out
MAX_DEGREE = 10_000  # of a power or a root that is taken exactly
GROWING = (sp.Pow, sp.exp, sp.sinh, sp.cosh)


def require_computable(function: type, arguments: Sequence[sp.Expr]) -> None:
    """Raise TooLargeError if `function(*arguments)` is too large. The arguments must have passed this test."""
    exponent = arguments[-1]
    if not issubclass(function, GROWING) or not exponent.is_number:
        return
    if exponent.is_Rational and abs(exponent.p) <= 4 and exponent.q <= 4:
        return
    size = abs(exponent if exponent.is_Rational else exponent.evalf(5))
    if not size.is_comparable:
        return
    if function is sp.Pow and arguments[0] not in (0, 1):
        base = arguments[0]
        numbers = base.atoms(sp.Rational) if base.is_number else [base.as_coeff_Mul()[0]]
        bits = max((max(abs(n.p), n.q).bit_length() - 1 for n in numbers), default=2)
        # SymPy takes a root of a number by raising its prime factors to the exponent's numerator.
        size = max(size, abs(exponent.p)) if exponent.is_Rational and bits else size
        too_large = size * bits > MAX_BITS or (not base.is_Rational and abs(exponent) > MAX_DEGREE)
    else:
        too_large = function is not sp.Pow and size > MAX_BITS
    if too_large:
        raise TooLargeError("a power is too large to compute exactly")


def require_computable_with(formula: sp.Basic, values: Mapping[sp.Symbol, sp.Expr]) -> None:
    """The same test for each power in a formula whose exponent gets a value, from the inside out."""
    growing = {node for node in formula.atoms(*GROWING) if not node.args[-1].free_symbols.isdisjoint(values)}
    for node in sp.postorder_traversal(formula) if growing else ():
        if node in growing:
            require_computable(node.func, [argument.xreplace(values) for argument in node.args])
