"""Certificates: proofs that a list of sign conditions on polynomials cannot all hold.

Each step states a polynomial identity, from which new signs follow by the rules for sums and products.
To prove a statement, the prover refutes every way in which the hypotheses could hold while it fails.
"""

from __future__ import annotations

from dataclasses import dataclass

import sympy as sp
from flint import fmpq

from ..algebra.frac import Frac
from ..algebra.sign_sets import Signs

Powers = tuple[tuple[Frac, int], ...]


@dataclass(frozen=True)
class Constraint:
    polynomial: Frac
    signs: Signs
    is_goal: bool = False  # it comes from denying the statement, not from a hypothesis


@dataclass(frozen=True)
class Factor:
    """`polynomial` is `constant` times the factors, so the sign of each side limits the other's."""

    polynomial: Frac
    constant: fmpq
    factors: Powers


@dataclass(frozen=True)
class Combine:
    """`polynomial` is a sum of weighted products whose signs agree, squares for one."""

    polynomial: Frac
    terms: tuple[tuple[fmpq, Powers], ...]


@dataclass(frozen=True)
class Means:
    """`polynomial` is the sum of `terms` less their number times `mean`, their geometric mean: it is not negative."""

    polynomial: Frac
    terms: tuple[Frac, ...]
    mean: Frac


@dataclass(frozen=True)
class Define:
    """A new symbol names `polynomial`."""

    symbol: sp.Symbol
    polynomial: Frac
    replaces: sp.Symbol | None = None  # for the reader: the variable that it stands in for from here on


@dataclass(frozen=True)
class Rewrite:
    """`multiplier**power * old - new` is a multiple of `zero`, which is known to vanish."""

    old: Frac
    new: Frac
    zero: Frac
    multiplier: Frac
    power: int


@dataclass(frozen=True)
class Contradiction:
    """No sign is left for `polynomial`."""

    polynomial: Frac


@dataclass(frozen=True)
class Cases:
    """One proof for each sign that `polynomial` can have."""

    polynomial: Frac
    proofs: tuple[tuple[Signs, Proof], ...]


@dataclass(frozen=True)
class Solver:
    """z3 found the constraints unsatisfiable. This step carries nothing that can be checked again."""


Step = Factor | Combine | Means | Define | Rewrite | Contradiction | Cases | Solver
Proof = tuple[Step, ...]


@dataclass(frozen=True)
class Problem:
    """Polynomial constraints on real variables. `meanings` says which variables stand for roots and the like."""

    signs: tuple[tuple[sp.Symbol, Signs], ...]
    constraints: tuple[Constraint, ...]
    meanings: tuple[tuple[sp.Symbol, sp.Expr], ...] = ()


@dataclass(frozen=True)
class Certificate:
    refutations: tuple[tuple[Problem, Proof], ...] = ()

    def __add__(self, other: Certificate) -> Certificate:
        return Certificate(self.refutations + other.refutations)

    @property
    def rests_on_z3(self) -> bool:
        return any(proof == (Solver(),) for _, proof in self.refutations)
