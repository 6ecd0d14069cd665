"""The truth of comparisons, joined by `and`, `or`, `not` and `iff`."""

import ast
from collections.abc import Callable, Iterator, Mapping

from ..arithmetic import Number, Truth, all_of, any_of, holds, negated, same
from ..formulas import compiled, parse, text_of

RELATIONS = {ast.Lt: "<", ast.LtE: "<=", ast.Eq: "==", ast.NotEq: "!=", ast.GtE: ">=", ast.Gt: ">"}


def joined(node: ast.expr, atom: Callable[[ast.expr], Truth]) -> Truth:
    """`&`, `|` and `~` are how SymPy prints the conditions of an analysis."""
    match node:
        case ast.Constant(bool(value)):
            return value
        case ast.BoolOp(op, parts):
            return (all_of if isinstance(op, ast.And) else any_of)(joined(part, atom) for part in parts)
        case ast.BinOp(left, ast.BitAnd() | ast.BitOr() as op, right):
            return (all_of if isinstance(op, ast.BitAnd) else any_of)(joined(part, atom) for part in (left, right))
        case ast.UnaryOp(ast.Not() | ast.Invert(), operand):
            return negated(joined(operand, atom))
        case ast.Compare(left, [ast.Is()], [right]):
            return same(joined(left, atom), joined(right, atom))
    try:
        return atom(node)
    except (ArithmeticError, KeyError):
        return None


def compare(node: ast.expr, scope: Mapping[str, Number]) -> Truth:
    match node:
        case ast.Compare(left, ops, rest):
            sides, relations = [left, *rest], [RELATIONS[type(op)] for op in ops]
        case ast.Call(ast.Name("Eq" | "Ne" as name), sides):
            relations = ["==" if name == "Eq" else "!="]
        case _:
            return None
    values = [compiled(side, True)(scope) for side in sides]
    return all_of(holds(values[i] - values[i + 1], relation) for i, relation in enumerate(relations))


def truth(text: str, scope: Mapping[str, Number]) -> Truth:
    return joined(parse(text), lambda node: compare(node, scope))


def conjuncts(text: str) -> list[str]:
    node = parse(text)
    if isinstance(node, ast.BoolOp) and isinstance(node.op, ast.And):
        return [clause for part in node.values for clause in conjuncts(text_of(part))]
    return [text]


def differences(text: str) -> Iterator[str]:
    """For each comparison in a statement, the formula that is 0 where it turns."""
    for node in ast.walk(parse(text)):
        if isinstance(node, ast.Compare) and not isinstance(node.ops[0], ast.Is):
            sides = [node.left, *node.comparators]
            yield from (f"({text_of(sides[i])}) - ({text_of(sides[i + 1])})" for i in range(len(node.ops)))
