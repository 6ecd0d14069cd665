"""Which states are infected, and which terms of their equations are new infections."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import sympy as sp

from ..algebra import matrices
from ..algebra.frac import ZERO, Frac
from ..algebra.matrices import Matrix
from ..algebra.sign_sets import NONNEGATIVE, POSITIVE, evident
from ..budget import checkpoint
from ..errors import NotApplicableError
from ..system import System
from .flows import Flow, can_be_absent, closure, flows, flows_like, sources, transmissions, vanishes


@dataclass(frozen=True, eq=False)
class Split:
    """The equations of the infected states as new infections less transitions."""

    system: System
    infected: tuple[sp.Symbol, ...]
    formulas: tuple[sp.Expr, ...]  # the new infections of each
    added: tuple[sp.Symbol, ...] = ()  # states that the model file did not call infected

    @cached_property
    def indices(self) -> list[int]:
        return [self.system.states.index(state) for state in self.infected]

    @cached_property
    def new(self) -> list[Frac]:
        return [Frac.of(formula) for formula in self.formulas]

    @cached_property
    def f(self) -> Matrix:
        """The Jacobian of the new infections, at any state."""
        return [[value.diff(state) for state in self.infected] for value in self.new]

    @cached_property
    def v(self) -> Matrix:
        jacobian = matrices.submatrix(self.system.jacobian, self.indices)
        return [[a - b for a, b in zip(*rows, strict=True)] for rows in zip(self.f, jacobian, strict=True)]

    def without_infection(self, matrix: Matrix) -> Matrix:
        absent = dict.fromkeys(self.infected, ZERO)
        return [[entry.subs(absent) for entry in row] for row in matrix]

    @cached_property
    def is_usable(self) -> bool:
        """Whether something is born, and everything that is born can leave."""
        try:
            f, v = self.without_infection(self.f), self.without_infection(self.v)
        except ZeroDivisionError:
            return False
        leaves = all(evident(row[i], self.system.facts.signs) & POSITIVE for i, row in enumerate(v))
        return leaves and any(map(any, f))


def linear_part(system: System, infected: Sequence[sp.Symbol]) -> Matrix:
    """F - V, in the uninfected states."""
    block = matrices.submatrix(system.jacobian, [system.states.index(state) for state in infected])
    return [[entry.subs(dict.fromkeys(infected, ZERO)) for entry in row] for row in block]


def groups_of(system: System, infected: Sequence[sp.Symbol]) -> set[tuple[sp.Symbol, ...]]:
    """The infected states that lead to one another while infection is rare, such as those of one strain."""
    return {tuple(infected[i] for i in sorted(group)) for group in matrices.blocks(linear_part(system, infected))}


@lru_cache(maxsize=64)
def split_of(system: System) -> Split:
    """The model's own infected states and new infections, with what it leaves out inferred."""
    structure = system.structure
    given = {state: system.working(formula) for state, formula in structure.new_infections}
    seeds = structure.infected if structure.infected is not None else tuple(given) or None
    if seeds == ():
        raise NotApplicableError("the model file says that no state is infected")
    infected = closure(system, seeds, _donors(system)) if seeds else _inferred(system)
    if seeds and not infected:
        raise NotApplicableError(
            f"{', '.join(map(str, seeds))} cannot stay at zero, so there is no disease-free state. "
            "Check 'infected', and look for an inflow of infected individuals or a denominator that vanishes"
        )
    if not infected:
        raise NotApplicableError(
            "no states were found that act as infected ones. If there are, list them in 'infected'"
        )
    added = tuple(state for state in infected if state not in (structure.infected or infected))
    if given:
        split = Split(system, infected, tuple(given.get(state, sp.S.Zero) for state in infected), added)
    else:
        split = Split(system, infected, _best_split(system, infected).formulas, added)
    checkpoint()  # what was inferred in haste must not be cached
    return split


def _donors(system: System) -> dict[sp.Symbol, int]:
    """How unlike an infected state each one is that loses by contact.

    A host that needs no other state to exist is far more so than a virus, which is also used up as it infects.
    """
    gains = [flow for flow in flows(system) if flow.gain]

    def stands_alone(state: sp.Symbol) -> bool:
        own, others = [gain for gain in gains if gain.state == state], set(system.states) - {state}
        return not own or any(not vanishes(gain.shape, others) for gain in own)

    donors = {loss.state for _, loss in transmissions(system)}
    return {state: len(system.states) if stands_alone(state) else 1 for state in donors}


def _inferred(system: System) -> tuple[sp.Symbol, ...]:
    """States fed by a contact that moves individuals; failing that, by any contact; failing that, by births."""
    contacts, donors = list(transmissions(system)), _donors(system)

    def groups(pairs: list[tuple[Flow, Flow]]) -> Iterator[tuple[sp.Symbol, ...]]:
        for fed, donor in dict.fromkeys((gain.state, loss.state) for gain, loss in pairs):
            if (group := closure(system, [fed], donors)) and donor not in group:
                yield group

    moved = [(gain, loss) for gain, loss in contacts if _is_moved(gain, loss, system)]
    for candidates in (groups(moved), groups(contacts), populations(system)):
        members = {state for group in candidates if _best_split(system, group).is_usable for state in group}
        if members and can_be_absent(system, members):
            return tuple(state for state in system.states if state in members)
    return ()


def _is_moved(gain: Flow, loss: Flow, system: System) -> bool:
    """Whether the gains of this shape, in all equations, make up the loss."""
    gains = [flow.rate for flow in flows_like(gain, system) if flow.gain]
    return loss.rate in (gain.rate, sum(gains, ZERO))


def populations(system: System) -> Iterator[tuple[sp.Symbol, ...]]:
    """The sets of states that can be absent and that reproduce, smallest first."""
    seeds = [state for state in system.states if system.facts.signs[state] == NONNEGATIVE]
    groups = dict.fromkeys(group for seed in seeds if (group := closure(system, [seed])))
    yield from (group for group in sorted(groups, key=len) if _best_split(system, group).is_usable)


@lru_cache(maxsize=64)
def _best_split(system: System, infected: tuple[sp.Symbol, ...]) -> Split:
    """The split that takes most gains as transitions, among those that leave some new infections."""
    splits = (_split(system, infected, lenient) for lenient in (True, False))
    return next((split for split in splits if split.is_usable), None) or _split(system, infected, True)


def _split(system: System, infected: tuple[sp.Symbol, ...], lenient: bool) -> Split:
    """A gain is a transition if an infected state loses it, and production if it is linear and is lost by none.

    Production, such as shedding, counts as new only where it closes a cycle that would else lie within V.
    """
    gains = [flow for flow in flows(system) if flow.gain and flow.state in infected and vanishes(flow.shape, infected)]
    gains, linear = [gain for gain in gains if not _cancels(gain, system)], {Frac.of(state) for state in infected}
    moved = [gain for gain in gains if _is_transition(gain, infected, system, lenient)]
    made = [gain for gain in gains if gain not in moved and gain.shape in linear]
    feeds = {(gain.state, symbol) for gain in moved + made for symbol in gain.shape.symbols}
    links = [[(x, y) in feeds for y in infected] for x in infected]
    cycles = [{infected[i] for i in block} for block in matrices.blocks(links)]
    by_contact = len(moved) + len(made) < len(gains)
    closing = [
        gain
        for cycle in cycles
        if not (lenient and by_contact and _has_lumped_exits(cycle, system))
        for gain in made
        if gain.state in cycle and gain.shape.depends_on(cycle)
    ]
    kept = {*moved, *made}.difference(closing)
    new = [gain for gain in gains if gain not in kept]
    formulas = [[gain.formula for gain in new if gain.state == state] for state in infected]
    for loss in _reductions(new, system):
        formulas[infected.index(loss.state)].append(-loss.formula)
    return Split(system, infected, tuple(sp.Add(*terms) for terms in formulas))


def _reductions(new: list[Flow], system: System) -> list[Flow]:
    """Losses that only lessen a new infection, as c*S*I does in (beta - c)*S*I. A state's own exits are not such."""
    shapes = {(gain.state, gain.shape) for gain in new if gain.shape != Frac.of(gain.state)}
    return [flow for flow in flows(system) if not flow.gain and (flow.state, flow.shape) in shapes]


def _exit_rates(state: sp.Symbol, system: System) -> list[Frac]:
    """Those of the losses that are proportional to the state itself."""
    own = Frac.of(state)
    return [flow.rate for flow in flows(system) if not flow.gain and flow.state == state and flow.shape == own]


def _cancels(gain: Flow, system: System) -> bool:
    """Whether a linear gain only takes back part of a loss of its own state, as in mu*I - (gamma + mu)*I."""
    if gain.shape != Frac.of(gain.state) or not gain.rate.symbols:
        return False
    lost = sum(_exit_rates(gain.state, system), ZERO)
    return not evident((lost - gain.rate).subs(system.abbreviations), system.facts.signs) & ~NONNEGATIVE


def _has_lumped_exits(cycle: Collection[sp.Symbol], system: System) -> bool:
    """Whether each state is left at one rate with a name of its own, such as k1, which hides where they go."""
    exits = [_exit_rates(state, system) for state in cycle]
    named = {rates[0].expr for rates in exits if len(rates) == 1} & set(system.parameters)
    return len(named) == len(cycle) > 1 and not any(flow.gain and flow.rate.depends_on(named) for flow in flows(system))


def _is_exchange(gain: Flow, infected: Collection[sp.Symbol], system: System) -> bool:
    """As in m*(I2 - I1), for shares of patches, where what one gains is not what the other loses."""
    source = gain.shape.expr
    return source != gain.state and source in infected and gain.rate in _exit_rates(gain.state, system)


def _is_transition(gain: Flow, infected: Collection[sp.Symbol], system: System, lenient: bool) -> bool:
    related = sources(gain, system)
    taken = [loss for loss in related if loss.rate == gain.rate]
    if taken and not any(loss.state in infected for loss in taken):
        return False  # such as the infected births that the susceptibles' equation takes off
    if lenient and _is_exchange(gain, infected, system):
        return True
    losses = [loss for loss in related if vanishes(gain.shape, [loss.state])]
    if not losses or any(loss.state not in infected for loss in losses):
        return False
    if lenient:
        return True
    lost = sum((loss.rate.subs(system.abbreviations) for loss in losses), ZERO)
    return evident(lost - gain.rate.subs(system.abbreviations), system.facts.signs) & ~NONNEGATIVE == 0
