"""Uniform persistence, by the acyclicity theorem (Thieme 1993; Zhao 2003)."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import sympy as sp

from ..algebra import matrices
from ..algebra.frac import Frac
from ..algebra.sign_sets import POSITIVE, ZERO_SIGN
from ..signs import Facts
from ..signs.argument import Argument
from ..signs.logic import all_of
from ..system import System
from .boundedness import is_dissipative
from .invariance import is_linear, is_lipschitz, region_is_invariant
from .limit_sets import LimitSet


def persistence_holds(
    system: System, infected: Sequence[sp.Symbol], point: Mapping[sp.Symbol, Frac], facts: Facts, argument: Argument
) -> bool:
    """The theorem's hypotheses but one: the infection then persists uniformly wherever R0 > 1."""
    region = facts.assuming(*system.region)
    if not is_lipschitz(system) or not all(
        is_linear(b.value, system.states) and b.signs & ZERO_SIGN for b in system.region
    ):
        return argument.fails("the field is Lipschitz on a closed, convex region")
    if not argument.needs(all_of(system.domain), region, "The equations are defined on the whole region"):
        return False
    if not region_is_invariant(system, facts, argument) or not is_dissipative(system, region, argument):
        return False
    indices = [system.states.index(state) for state in infected]
    block = [[entry.subs(point) for entry in row] for row in matrices.submatrix(system.jacobian, indices)]
    links = [
        [bool(e) and i != j and argument.sign(e, POSITIVE, facts) for j, e in enumerate(row)]
        for i, row in enumerate(block)
    ]
    if len(matrices.blocks(links)) > 1:
        return argument.fails("F - V is irreducible")
    argument.say(
        "The positive entries of F - V link all infected states. Now take a compact invariant set with no infection."
    )
    face = LimitSet(system, point, region, argument)
    face.settle(infected)
    if not face.shrinks_to_point():
        return False
    argument.say("It is the disease-free state alone, which repels infection if R0 > 1. By the acyclicity theorem "
                 "(Thieme; Zhao) the infection then persists uniformly.")  # fmt: skip
    return True
