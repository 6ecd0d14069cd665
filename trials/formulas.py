"""Formulas as text: their names, values, derivatives and terms. Python's parser reads them; nothing is executed."""

import ast
import operator
import re
from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any

import numpy as np

from .arithmetic import Number, Unclear, exact

NAME = re.compile(r"\b[A-Za-z_]\w*")
FUNCTIONS = ("exp", "log", "sqrt", "abs")
OPERATORS = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
}
Formula = Callable[[Mapping[str, Any]], Any]
Term = tuple[int, tuple[str, ...]]  # a sign, and factors

remembered = lru_cache(maxsize=20_000)


@remembered
def parse(text: str) -> ast.expr:
    """`iff` is read as Python's `is`, which binds tightly: both its sides need brackets."""
    return ast.parse(text.replace("^", "**").replace(" iff ", " is ").strip(), mode="eval").body


@remembered
def text_of(node: ast.expr) -> str:
    return ast.unparse(node).replace(" ** ", "^")


@remembered
def names(text: str) -> frozenset[str]:
    return frozenset(NAME.findall(text))


def renamed(text: str, new: Mapping[str, str]) -> str:
    return NAME.sub(lambda found: new.get(found[0], found[0]), text)


def substituted(text: str, formulas: Mapping[str, str]) -> str:
    while names(text) & formulas.keys():
        text = renamed(text, {name: f"({formula})" for name, formula in formulas.items()})
    return text


def evaluate(text: str, scope: Mapping[str, Number]) -> Number:
    return compiled(parse(text), True)(scope)


def in_floats(text: str) -> Formula:
    """A function of floats or arrays by name."""
    return compiled(parse(text), False)


@remembered
def compiled(node: ast.expr, with_errors: bool) -> Formula:
    match node:
        case ast.Constant(value):
            constant = exact(str(value)) if with_errors else value
            return lambda scope: constant
        case ast.Name(name):
            return operator.itemgetter(name)
        case ast.UnaryOp(ast.USub(), operand):
            inner = compiled(operand, with_errors)
            return lambda scope: -inner(scope)
        case ast.BinOp(left, op, right) if type(op) in OPERATORS:
            apply, first, second = OPERATORS[type(op)], compiled(left, with_errors), compiled(right, with_errors)
            return lambda scope: apply(first(scope), second(scope))
        case ast.Call(ast.Name(name), [argument]) if name.lower() in FUNCTIONS:
            function, inner = getattr(Number if with_errors else np, name.lower()), compiled(argument, with_errors)
            return lambda scope: function(inner(scope))
    return operator.itemgetter(text_of(node))  # such as count(endemic), which the scope may know


@remembered
def derivative(text: str, name: str) -> str:
    """By rule, because differences cannot tell the slope of I^(1 + q) at 0 when q is small."""
    if name not in names(text):
        return "0"

    def slope(node: ast.expr, factor: str = "1") -> str:
        inner = derivative(text_of(node), name)
        return "0" if inner == "0" else f"({inner})" if factor == "1" else f"({inner})*({factor})"

    match parse(text):
        case ast.Name():
            parts = ["1"]
        case ast.UnaryOp(ast.USub(), u):
            parts = [slope(u, "-1")]
        case ast.BinOp(u, ast.Add(), v):
            parts = [slope(u), slope(v)]
        case ast.BinOp(u, ast.Sub(), v):
            parts = [slope(u), slope(v, "-1")]
        case ast.BinOp(u, ast.Mult(), v):
            parts = [slope(u, text_of(v)), slope(v, text_of(u))]
        case ast.BinOp(u, ast.Div(), v):
            parts = [slope(u, f"1/({text_of(v)})"), slope(v, f"-({text_of(u)})/({text_of(v)})^2")]
        case ast.BinOp(u, ast.Pow(), v) if name not in names(text_of(v)):
            parts = [slope(u, f"({text_of(v)})*({text_of(u)})^({text_of(v)} - 1)")]
        case ast.Call(ast.Name("exp"), [u]):
            parts = [slope(u, text)]
        case ast.Call(ast.Name("log"), [u]):
            parts = [slope(u, f"1/({text_of(u)})")]
        case ast.Call(ast.Name("sqrt"), [u]):
            parts = [slope(u, f"1/(2*{text})")]
        case _:
            raise Unclear(f"no derivative of {text}")
    return " + ".join(part for part in parts if part != "0") or "0"


@remembered
def terms(node: ast.expr) -> tuple[Term, ...]:
    """The formula multiplied out. Denominators, powers and calls stay whole, and so does the domain."""
    match node:
        case ast.UnaryOp(ast.USub(), u):
            return tuple((-sign, factors) for sign, factors in terms(u))
        case ast.BinOp(u, ast.Add(), v):
            return terms(u) + terms(v)
        case ast.BinOp(u, ast.Sub(), v):
            return terms(u) + tuple((-sign, factors) for sign, factors in terms(v))
        case ast.BinOp(u, ast.Mult(), v):
            return tuple((a * b, first + second) for a, first in terms(u) for b, second in terms(v))
        case ast.BinOp(u, ast.Div(), v):
            return tuple((sign, (*factors, f"1/({text_of(v)})")) for sign, factors in terms(u))
    return ((1, (text_of(node),)),)


def sum_of(parts: list[str]) -> str:
    return " + ".join(parts).replace("+ -", "- ") or "0"


def multiplied_out(text: str) -> str:
    products = ["-" * (sign < 0) + "*".join(factors).replace("*1/(", "/(") for sign, factors in terms(parse(text))]
    return sum_of(products)
