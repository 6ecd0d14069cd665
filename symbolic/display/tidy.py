"""Short forms of rational functions: factored, grouped by the model's own sums, and written through R0."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from functools import cache

import sympy as sp
from sympy.core.mul import _keep_coeff

from ..algebra.frac import ZERO, Frac, to_rational
from ..algebra.radius import SpectralRadius
from ..budget import checkpoint

MAX_GROUPED_TERMS = 100


def length(formula: sp.Basic) -> int:
    """How many names and numbers a reader meets."""
    if not formula.args or isinstance(formula, SpectralRadius):
        return int(formula != -1)
    return sum(map(length, formula.args))


def by_sign(polynomial: Frac) -> tuple[Frac, Frac]:
    """Gains and losses, both with positive coefficients, whose difference is the polynomial."""
    ring = polynomial.top.context()
    gains = Frac(ring.from_dict({powers: c for powers, c in polynomial.top.terms() if c > 0}))
    return gains, gains - polynomial


class Tidier:
    """`sums` are what the model's author wrote in brackets, each with how to show it."""

    def __init__(self, sums: Mapping[Frac, sp.Expr]) -> None:
        self.sums = sums
        self._polynomial = cache(self._grouped)

    def __call__(self, value: Frac) -> sp.Expr:
        """An expression equal to `value`."""
        if not value:
            return sp.S.Zero
        constant, factors = value.factor()
        shown = [(self._polynomial(base), power) for base, power in factors]
        flippable = [index for index, (form, power) in enumerate(shown) if form.is_Add and _has_loss(form)]
        for index in flippable:
            form, power = shown[index]
            if _is_backwards(form):
                shown[index], constant = (-form, power), constant * (-1) ** (power % 2)
        odd = [index for index in flippable if shown[index][1] % 2 and not _is_share(shown[index][0])]
        if constant < 0 and odd:
            index = max(odd, key=lambda index: shown[index][1])
            shown[index], constant = (-shown[index][0], shown[index][1]), -constant
        whole = _keep_coeff(to_rational(constant), sp.Mul(*(form**power for form, power in shown)))
        inner = {k.args[0]: self(Frac.of(k.args[0])) for k in value.kernels if k.args and not k.args[0].is_Atom}
        return min(whole, _term_by_term(whole), key=length).xreplace(inner)

    def _grouped(self, polynomial: Frac) -> sp.Expr:
        checkpoint()
        for total, form in self.sums.items():
            if total in (polynomial, -polynomial):
                return form if total == polynomial else -form
        if not 2 < polynomial.size <= MAX_GROUPED_TERMS:
            return polynomial.expr
        cost, divisor, quotient, rest = min(self._divisions(polynomial), key=lambda way: way[0])
        if cost >= _weight(polynomial):
            return polynomial.expr
        return sp.Add(self(divisor * quotient), self(rest))

    def _divisions(self, polynomial: Frac) -> Iterator[tuple[int, Frac, Frac, Frac]]:
        """Ways to write it as divisor * quotient + rest, each with a measure of its length."""
        yield _weight(polynomial), polynomial, Frac.of(1), ZERO
        gains, losses = by_sign(polynomial)
        if gains and losses:
            yield self._cost(gains) + self._cost(losses) - 1, Frac.of(1), gains, -losses
        generators = set(polynomial.generators)
        divisors = [total for total in self.sums if generators.issuperset(total.generators)]
        for divisor in (*divisors, *map(Frac.generator, polynomial.generators)):
            for pivot in divisor.generators:
                *lower, slope = divisor.coefficients(pivot)
                if len(lower) == 1 and slope.constant is not None and not (polynomial.kernels and lower[0]):
                    rest = _remainder(polynomial, pivot, -lower[0] / slope)
                    if rest.size < polynomial.size:
                        cost = self._cost(polynomial - rest) + self._cost(rest) - (divisor in self.sums)
                        yield cost, divisor, (polynomial - rest) / divisor, rest

    def _cost(self, value: Frac) -> int:
        return sum(map(_weight, value.factors()))


def _term_by_term(fraction: sp.Expr) -> sp.Expr:
    """(a*b + c)/a as b + c/a."""
    above, below = sp.fraction(fraction, exact=True)
    number, total = above.as_coeff_Mul()
    return sp.Add(*(number * term / below for term in total.args)) if total.is_Add and below != 1 else fraction


def _remainder(polynomial: Frac, pivot: sp.Expr, root: Frac) -> Frac:
    return polynomial.subs({pivot: root}) if root else polynomial.coefficients(pivot)[0]


def _weight(polynomial: Frac) -> int:
    return sum(sum(map(bool, powers)) or 1 for powers in polynomial.top.monoms())


def _has_loss(total: sp.Expr) -> bool:
    return any(term.as_coeff_Mul()[0] < 0 for term in total.args)


def _is_share(total: sp.Expr) -> bool:
    return bool(total.as_coeff_Add()[0] == 1)


def _is_backwards(total: sp.Expr) -> bool:
    """Whether the opposite reads better: 1 - p, and a sum with fewer losses than gains."""
    signs: Sequence[int] = [1 if term.as_coeff_Mul()[0] > 0 else -1 for term in total.args]
    if total.as_coeff_Add()[0] == -1 and signs.count(-1) == 1:
        return not any(symbol.name.endswith("#") for symbol in total.free_symbols)
    return sum(signs) < 0 and not _is_share(total)
