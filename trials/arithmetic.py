"""Numbers that know their error, and truth in three values: True, False, or None for no opinion."""

import math
from collections.abc import Iterable
from fractions import Fraction

Truth = bool | None

ROUNDING = 1e-12  # far above a float's own, so that a near tie gives no opinion
UNDERFLOW = 1e-300
SIGNS = {"<": {-1}, "<=": {-1, 0}, "==": {0}, "!=": {-1, 1}, ">=": {0, 1}, ">": {1}}


class Unclear(ArithmeticError):
    """The oracle cannot tell this value."""


class Undefined(Unclear):
    """This value clearly does not exist."""


class Number:
    """An exact fraction for as long as that is possible, so that ties are decided; then a float with an error."""

    __slots__ = ("error", "value")

    def __init__(self, value: Fraction | float, error: float = 0.0) -> None:
        self.value, self.error = value, error

    def __repr__(self) -> str:
        return f"{self.value:.6g}" if self.error else str(self.value)

    def __float__(self) -> float:
        return float(self.value)

    @property
    def is_zero(self) -> bool:
        return not self.error and not self.value

    def __neg__(self) -> "Number":
        return Number(-self.value, self.error)

    def __add__(self, other: "Number") -> "Number":
        if not (self.error or other.error):
            return Number(self.value + other.value)
        a, b = float(self), float(other)
        return Number(a + b, self.error + other.error + ROUNDING * (abs(a) + abs(b)))

    def __sub__(self, other: "Number") -> "Number":
        return self + -other

    def __mul__(self, other: "Number") -> "Number":
        if not (self.error or other.error):
            return Number(self.value * other.value)
        if self.is_zero or other.is_zero:
            return ZERO
        a, b = float(self), float(other)
        return rounded(a * b, abs(a) * other.error + abs(b) * self.error + self.error * other.error)

    def __truediv__(self, other: "Number") -> "Number":
        if other.is_zero:
            raise Undefined("division by zero")
        if not other.error:
            return self * Number(1 / other.value)
        return self * rounded(1 / float(other), other.relative_error() * 2 / abs(float(other)))

    def __pow__(self, other: "Number") -> "Number":
        if not other.error and other.value == int(other.value) and abs(other.value) <= 16:
            power = math.prod([self] * abs(int(other.value)), start=ONE)
            return power if other.value >= 0 else ONE / power
        if self.is_zero and holds(other, ">"):
            return ZERO
        if not holds(self, ">"):
            raise Unclear("a power of what may not be positive")
        return (other * self.log()).exp()

    def relative_error(self) -> float:
        if not abs(self.value) > 2 * self.error:
            raise Unclear("too near zero")
        return self.error / abs(float(self))

    def exp(self) -> "Number":
        if self.is_zero:
            return ONE
        value = math.exp(self.value)
        return rounded(value, value * math.expm1(self.error + ROUNDING * abs(float(self))))

    def log(self) -> "Number":
        if holds(self, "<="):
            raise Undefined("logarithm of what is not positive")
        if not self.error and self.value == 1:
            return ZERO
        error = 2 * self.relative_error() + ROUNDING
        if not float(self):
            raise Unclear("underflow")
        return rounded(math.log(self.value), error)

    def sqrt(self) -> "Number":
        if holds(self, "<"):
            raise Undefined("root of a negative number")
        if isinstance(self.value, Fraction):
            root = Fraction(math.isqrt(self.value.numerator), math.isqrt(self.value.denominator))
            if root * root == self.value:
                return Number(root)
        return self ** exact("1/2")

    def abs(self) -> "Number":
        return Number(abs(self.value), self.error)


def exact(value: Fraction | int | str) -> Number:
    return Number(Fraction(value))


def rounded(value: float, error: float = 0.0) -> Number:
    return Number(float(value), float(error + ROUNDING * abs(value) + UNDERFLOW))


ZERO, ONE = exact(0), exact(1)


def holds(number: Number, relation: str) -> Truth:
    """Whether `number relation 0`."""
    if number.error and not math.isfinite(number.value + number.error):
        return None
    low, high = (number.value - number.error, number.value + number.error) if number.error else (number.value,) * 2
    possible = {sign for sign, may in ((-1, low < 0), (0, low <= 0 <= high), (1, high > 0)) if may}
    if possible <= SIGNS[relation]:
        return True
    return None if possible & SIGNS[relation] else False


def negated(truth: Truth) -> Truth:
    return None if truth is None else not truth


def all_of(truths: Iterable[Truth]) -> Truth:
    result: Truth = True
    for truth in truths:
        if truth is False:
            return False
        if truth is None:
            result = None
    return result


def any_of(truths: Iterable[Truth]) -> Truth:
    return negated(all_of(map(negated, truths)))


def same(first: Truth, second: Truth) -> Truth:
    return None if first is None or second is None else first == second
