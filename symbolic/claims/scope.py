"""What the names in one claim mean, and what may be assumed while deciding it."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property, lru_cache
from typing import Any

import sympy as sp

from ..algebra import matrices
from ..algebra.frac import Frac, to_fmpq, to_rational
from ..algebra.radicals import with_standard_roots
from ..algebra.sign_sets import ANY, NONZERO, POSITIVE, ZERO_SIGN
from ..budget import checkpoint
from ..display.printing import text
from ..errors import InputError, NotApplicableError, did_you_mean
from ..formats.latex import plain
from ..formats.products import Resolver
from ..model import Model, parameter_named, require_values, state_named
from ..parser import FUNCTIONS, NAME, Reader, exact_number
from ..pontryagin import conditions_of
from ..reproduction.disease_free import DiseaseFree, disease_free
from ..reproduction.next_generation import Names, NextGeneration, next_generation
from ..reproduction.spectral import Radius
from ..reproduction.split import split_of
from ..signs import Compare, Facts, Statement
from ..signs.statements import Point, comparisons, needs_of
from ..steady.at_values import SteadyStates, steady_states
from ..steady.real_solutions import RootSearch
from ..system import System, system_at_values, system_of
from .derived import Derived, Quantity
from .file import Claim, Vocabulary
from .numbers import Numbers

SETS = ("endemic", "positive", "all")


@lru_cache(maxsize=32)
def _next_generation(model: Model, search: RootSearch | None) -> tuple[DiseaseFree, NextGeneration]:
    where = disease_free(model, search)
    if where.family is None:
        raise NotApplicableError("no formula was found for the disease-free state")
    found = next_generation(where.split, where.family, Names(model._structure))
    checkpoint()
    return where, found


@lru_cache(maxsize=8)
def _steady(model: Model, search: RootSearch | None, levels: tuple[tuple[sp.Symbol, Frac], ...]) -> SteadyStates:
    found = steady_states(model, search, dict(levels))
    checkpoint()
    return found


class Scope:
    def __init__(self, model: Model, vocabulary: Vocabulary, claim: Claim, search: RootSearch | None = None) -> None:
        self.vocabulary, self.claim, self.search, self.original = vocabulary, claim, search, model
        try:
            self.model = model.with_values({**(claim.at or {}), **claim.fix})
            if claim.at is not None:
                require_values(self.model, "a claim with 'at'")
        except InputError as error:
            raise InputError(f"{claim.place}: {error}") from None
        fixed = self.model.parameters if claim.at is not None else [parameter_named(model, key) for key in claim.fix]
        self.pinned = {parameter: value for parameter, value in self.model.values.items() if parameter in fixed}
        self.system = system_of(self.model, self.pinned)
        self.free = tuple(map(sp.Symbol, vocabulary.free))
        self.facts: Facts = self.system.facts.with_signs(dict.fromkeys(self.free, POSITIVE))
        if model._objective:
            words = set(re.findall(NAME, f"{claim.text} {claim.given} {vocabulary.let}"))
            costates = list(conditions_of(model).costates.values()) if words & {"adjoint", "control"} else []
            self.free, self.facts = (*self.free, *costates), self.facts.with_signs(dict.fromkeys(costates, ANY))
        if claim.at is not None:  # the totals are then those of the starting point
            numbers = self.system.numbers(self.model)
            self.facts = self.facts.assuming(
                *(
                    Compare(Frac.of(t.symbol) - numbers[t.symbol], ZERO_SIGN)
                    for t in self.system.totals
                    if t.symbol in numbers
                )
            )
        self.restrictions: list[Statement] = []  # what `given` says of the states
        self.uses_r0 = False
        self.meanings: dict[sp.Symbol, Quantity] = {}
        self._reading: list[str] = []
        own = [*map(str, (*model.states, *model.parameters, *model.definitions))]
        totals = [t.symbol.name for t in self.system.totals if t.symbol.name not in (*vocabulary.let, *vocabulary.free)]
        self._names = {name: sp.Symbol(name) for name in (*own, *totals, *map(str, self.free), *vocabulary.let, "R0")}
        self._derives_r0 = "R0" not in own
        for name in (*vocabulary.let, *vocabulary.free):
            if name in own or name == "R0" or not re.fullmatch(NAME, name):
                role = "is the derived number" if name == "R0" and self._derives_r0 else "is taken, or is not a name"
                raise InputError(f"{claim.place}: '{name}' {role}. Give yours another name, such as {name}_mine.")

    def unpinning(self, parameter: sp.Symbol) -> Scope:
        """The same scope with one parameter free to vary."""
        fix = {str(p): value for p, value in self.pinned.items() if p != parameter}
        return Scope(self.model, self.vocabulary, replace(self.claim, at=None, fix=fix), self.search)

    # Formulas

    def reader(self, place: str = "") -> Reader:
        special = Derived(self).functions
        advice = "Declare it in the model, or under [let]."
        resolver, place = (
            Resolver(list(self._names), functions=(*FUNCTIONS, *special, "count")),
            f"{self.claim.place}{place}",
        )
        return Reader(
            self._names,
            place,
            advice=advice,
            special=special,
            respelt=lambda text: resolver.formula(plain(text, place), place),
        )

    def read(self, source: Any, place: str = "") -> Quantity:
        reader = self.reader(place)
        source = text(source) if isinstance(source, sp.Expr) else source
        written = reader.expression(source) if isinstance(source, str) else exact_number(source, reader.place)
        return self.quantity(written, reader.divisors)

    def quantity(self, written: sp.Expr, divisors: list[sp.Expr]) -> Quantity:
        symbols = sorted(written.free_symbols.union(*(divisor.free_symbols for divisor in divisors)), key=str)
        parts = {symbol: meaning for symbol in symbols if (meaning := self._meaning(symbol))}
        if written in parts and parts[written].blocks is not None:
            return replace(parts[written], written=written)
        known = {name: part.value for name, part in parts.items()}
        if None in known.values():
            raise NotApplicableError("R0 has no closed form here, so it can only be compared with something directly")

        def resolved(value: Frac) -> Frac:
            return with_standard_roots(value.subs(known), self.facts.signs)

        working = self._working(written)
        needs = [*needs_of(working), *(Compare(Frac.of(self._working(d)), NONZERO) for d in divisors)]
        needs += [need for name in written.free_symbols & self.model.definitions.keys() for need in self._needs(name)]
        needs = [Compare(resolved(need.value), need.signs) for need in needs]
        needs = [need for part in parts.values() for need in part.needs] + needs
        return Quantity(written, resolved(Frac.of(working)), tuple(dict.fromkeys(needs)))

    def _working(self, formula: sp.Expr) -> sp.Expr:
        """The name of a conserved total stands for its constant value."""
        shields = {total.symbol: sp.Dummy() for total in self.system.totals}
        return self.system.working(formula.xreplace(shields)).xreplace({v: k for k, v in shields.items()})

    def _needs(self, definition: sp.Symbol) -> Iterator[Compare]:
        return needs_of(self.system.working(definition))

    def value(self, source: Any, place: str = "") -> Frac:
        if (value := self.read(source, place).value) is None:
            raise NotApplicableError("R0 has no closed form here")
        return value

    def _meaning(self, symbol: sp.Symbol) -> Quantity | None:
        name = symbol.name
        if symbol not in self.meanings and name in self.vocabulary.let:
            if name in self._reading:
                circle = " -> ".join([*self._reading[self._reading.index(name) :], name])
                raise InputError(f"{self.claim.place}: [let] is circular ({circle}). Write one of them out.")
            self._reading.append(name)
            self.meanings[symbol] = self.read(self.vocabulary.let[name], f", [let] {name}")
            self._reading.pop()
        elif symbol not in self.meanings and name == "R0" and self._derives_r0:
            self.meanings[symbol] = self.number(symbol, self.numbers.blocks())
        return self.meanings.get(symbol)

    def adopt(self, value: Frac, other: System) -> Frac:
        """A formula from another working form of the same model, in this one's symbols."""
        mine = {meaning: name for name, meaning in self.system.abbreviations.items()}
        used = {name: m.subs(self.pinned) for name, m in other.abbreviations.items() if name in value.symbols}
        renamed = {name: Frac.of(mine[meaning]) if meaning in mine else meaning for name, meaning in used.items()}
        return with_standard_roots(value.subs(renamed | self.pinned), self.facts.signs)

    # Derived quantities

    @cached_property
    def numbers(self) -> Numbers:
        try:
            found = _next_generation(self.model, self.search)[1]
            chosen = self.start if self.claim.at is not None else {}
            return Numbers(found, lambda value, other: self.adopt(value.subs(chosen), other))
        except NotApplicableError as error:
            raise NotApplicableError(f"R0 is not available: {error}") from None

    @cached_property
    def start(self) -> dict[sp.Symbol, Frac]:
        """The totals and free states of the disease-free state at the model's values."""
        where, found = _next_generation(self.model, self.search)
        known = where.numbers | where.point.rationals if where.point else {}
        return {x: known[x] for x in (*found.family.free, *(t.symbol for t in found.split.system.totals)) if x in known}

    @property
    def infected(self) -> tuple[sp.Symbol, ...]:
        try:
            return split_of(system_of(self.model, presume=True)).infected
        except NotApplicableError as error:
            if self.model._structure.infected:
                return self.model._structure.infected
            raise InputError(f"{self.claim.place}: {error}. Or use 'positive' in place of 'endemic'.") from None

    def number(self, symbol: sp.Symbol, blocks: list[Radius]) -> Quantity:
        self.uses_r0, formula = True, self.numbers.formula(blocks)
        value = None if formula is None else with_standard_roots(Frac.of(formula), self.facts.signs)
        return Quantity(symbol, value, blocks=blocks)

    def state(self, name: str, among: tuple[sp.Symbol, ...] = ()) -> sp.Symbol:
        try:
            state = state_named(self.model, name)
        except InputError as error:
            raise InputError(f"{self.claim.place}: {error}") from None
        if among and state not in among:
            raise InputError(f"{self.claim.place}: {name} is not one of {', '.join(map(str, among))}.")
        return state

    # Points

    def point(self, name: str) -> dict[sp.Symbol, Frac]:
        return {
            state: quantity.value for state, quantity in self.coordinates(name).items() if quantity.value is not None
        }

    def coordinates(self, name: str) -> dict[sp.Symbol, Quantity]:
        """A named point. Its coordinates may use one another."""
        place, entries = f", [points] {name}", self.vocabulary.points.get(name)
        if not isinstance(entries, Mapping):
            hint = did_you_mean(name, [*self.vocabulary.points, *SETS])
            hint += f" The points are: {', '.join(self.vocabulary.points)}." if self.vocabulary.points else ""
            raise InputError(f"{self.claim.place}: '{name}' is not a point.{hint} Give its coordinates under [points].")
        read = {self.state(str(key)): self.read(formula, f"{place}, {key}") for key, formula in entries.items()}
        if missing := [str(state) for state in self.model.states if state not in read]:
            raise InputError(f"{self.claim.place}{place}: there is no coordinate for {', '.join(missing)}. Give each.")
        for _ in read:
            known = {x: q.value for x, q in read.items() if q.value is not None and not q.value.depends_on(read)}
            read = {x: _with_values(quantity, known) for x, quantity in read.items()}
        if any(quantity.value is None for quantity in read.values()):
            raise NotApplicableError("R0 has no closed form here")
        return {state: read[state] for state in self.model.states}

    def at(self, value: Frac, point: Mapping[sp.Symbol, Frac]) -> Frac:
        if not value:
            return value
        zeros = {state: 0 for state, coordinate in point.items() if not coordinate}
        return with_standard_roots(value.subs(zeros).subs(point), self.facts.signs)

    def jacobian_at(self, point: Mapping[sp.Symbol, Frac]) -> matrices.Matrix:
        """With the conserved totals held fixed."""
        return [[self.at(entry, point) for entry in row] for row in self.system.reduced_jacobian()[1]]

    # Values

    def in_region(self, facts: Facts) -> Facts:
        return facts.assuming(*self.system.domain, *self.system.region, *self.levels, *self.restrictions)

    @property
    def levels(self) -> list[Compare]:
        return [Compare(total.formula - Frac.of(total.symbol), ZERO_SIGN) for total in self.system.totals]

    @property
    def starts_are_open(self) -> bool:
        """Whether `given` leaves an open set of states, which an unstable point cannot attract."""
        return not any(c.signs & ZERO_SIGN for statement in self.restrictions for c in comparisons(statement))

    def _model_at(self, point: Point) -> Model:
        values = {p: to_rational(point[p]) for p in self.model.parameters if p in point and p not in self.pinned}
        return self.model.with_values(values)

    def system_at(self, point: Point) -> System:
        return system_at_values(self._model_at(point), "this claim")

    def steady_at(self, point: Point) -> SteadyStates:
        """The equilibria at given values of the parameters and the conserved totals."""
        levels = tuple(
            (total.symbol, Frac.of(point[total.symbol])) for total in self.system.totals if total.symbol in point
        )
        return _steady(self._model_at(point), self.search, levels)

    def completed(self, point: Point) -> Point:
        """A point with a value for every parameter and abbreviation."""
        defaults = {p: to_fmpq(self.model.values.get(p, sp.S.One)) for p in (*self.model.parameters, *self.free)}
        full = defaults | point
        return full | {name: meaning.at(full) for name, meaning in self.system.abbreviations.items()}


def _with_values(quantity: Quantity, values: Mapping[sp.Symbol, Frac | None]) -> Quantity:
    needs = tuple(Compare(need.value.subs(values), need.signs) for need in quantity.needs)
    return replace(quantity, value=quantity.value and quantity.value.subs(values), needs=needs)
