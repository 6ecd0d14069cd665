"""F, V, K = F V^-1 and R0 at the disease-free state, after van den Driessche and Watmough (2002)."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import count

import sympy as sp

from ..algebra import matrices
from ..algebra.frac import ZERO, Frac
from ..algebra.matrices import Matrix
from ..budget import checkpoint
from ..errors import NotApplicableError
from ..model import Model, Structure, replaced
from ..signs import Facts
from ..steady.families import Family
from ..steady.real_solutions import RootSearch
from ..system import system_of
from .disease_free import DiseaseFree, disease_free
from .spectral import Radius, Threshold, radius
from .split import Split, populations

_OTHER_STEMS = {"C": "Z", "A": "X", "B": "Y", "R": "Rb", "Q": "Qo"}


class Names:
    """Hands out numbered names that the model does not use."""

    def __init__(self, structure: Structure) -> None:
        self.structure, self.taken = structure, set[sp.Symbol]()
        self.r0 = structure.unused_name("R0", "R_ng")

    def __call__(self, stem: str) -> sp.Symbol:
        stem = self.structure.unused_stem(stem, _OTHER_STEMS[stem])
        choices = (self.structure.unused_name(f"{stem}_{number}") for number in count(1))
        self.taken.add(name := next(name for name in choices if name not in self.taken))
        return name


@dataclass(frozen=True)
class NextGeneration:
    symbol: sp.Symbol
    split: Split
    family: Family
    f: Matrix
    v: Matrix
    k: Matrix
    radii: list[Radius]  # R0 is the largest of them

    @property
    def thresholds(self) -> list[Threshold]:
        return [block.threshold for block in self.radii if block.threshold]


def next_generation(split: Split, family: Family, names: Names, stem: str = "R") -> NextGeneration:
    try:
        f, v = ([[family.at(entry) for entry in row] for row in matrix] for matrix in (split.f, split.v))
    except ZeroDivisionError:
        raise NotApplicableError("the equations have no derivative at the disease-free state") from None
    inverse = matrices.inverse(v)
    if inverse is None:
        raise NotApplicableError("V is singular: some infected individuals never leave. Check the new infections")
    k = matrices.multiply(f, inverse)
    blocks = [block for block in sorted(matrices.blocks(k)) if len(block) > 1 or k[block[0]][block[0]]]
    radii = []
    for block in blocks:
        checkpoint()
        routes = [
            [[a * row[j] for a, row in zip(f[i], inverse, strict=True) if a and row[j]] for j in block] for i in block
        ]
        symbol = names.r0 if len(blocks) == 1 and stem == "R" else names(stem)
        radii.append(radius(symbol, tuple(split.infected[i] for i in block), routes, family.facts, names))
    return NextGeneration(names.r0, split, family, f, v, k, radii)


@dataclass(frozen=True)
class Offspring:
    """The reproduction number of a population in the absence of the disease."""

    where: DiseaseFree
    states: tuple[sp.Symbol, ...]
    radius: Radius


def offspring_numbers(model: Model, split: Split, names: Names, search: RootSearch | None) -> Iterator[Offspring]:
    """One for each population, such as the mosquitoes of a patch, that can be absent and that reproduces."""
    healthy = _without(model, split.infected)
    if not healthy.states:
        return
    seen: set[tuple[sp.Symbol, ...]] = set()
    for group in populations(system_of(healthy, split.system.pinned, presume=True)):
        try:
            where = disease_free(replace(healthy, _structure=replace(healthy._structure, infected=group)), search)
            found = next_generation(where.split, where.family, Names(model._structure), "Q") if where.family else None
        except NotApplicableError:
            continue
        for block in found.radii if found else ():
            if block.states not in seen:
                seen.add(block.states)
                yield Offspring(where, _members(where.split, block), _renamed(block, where, names, split))


def _members(split: Split, block: Radius) -> tuple[sp.Symbol, ...]:
    groups = matrices.blocks(matrices.submatrix(split.system.jacobian, split.indices))
    return next(tuple(split.infected[i] for i in g) for g in groups if split.infected.index(block.states[0]) in g)


def _renamed(block: Radius, where: DiseaseFree, names: Names, split: Split) -> Radius:
    """The same radius, derived again in the symbols of the whole model and under names not yet taken."""

    def translated(value: Frac) -> Frac:
        written_out = value.subs(where.split.system.abbreviations)
        for name, total in split.system.sums.items():
            private = [s for s in total.args if not any(s in f.symbols for f in split.system.field)]
            shorter = [written_out.subs({s: Frac.of(name - total + s)}) for s in private]
            written_out = min(written_out, *shorter, key=lambda candidate: candidate.size)
        return written_out

    routes = [[[translated(entry)] if entry != ZERO else [] for entry in row] for row in block.matrix]
    return radius(names("Q"), block.states, routes, Facts(split.system.facts.signs), names)


def _without(model: Model, absent: tuple[sp.Symbol, ...]) -> Model:
    structure, zeros = model._structure, dict.fromkeys(absent, sp.S.Zero)
    smaller = replace(
        structure,
        with_delays=(),
        equations=tuple((x, formula.xreplace(zeros)) for x, formula in structure.equations if x not in zeros),
        definitions=tuple((name, formula.xreplace(zeros)) for name, formula in structure.definitions),
        divisors=(),
        region=tuple(replaced(bound, zeros) for bound in structure.region),
        infected=None,
        new_infections=(),
    )
    return replace(model, _structure=smaller, _initial=tuple(pair for pair in model._initial if pair[0] not in zeros))
