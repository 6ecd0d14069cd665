"""A model at one choice of parameters and totals: its field, Jacobian, region and R0."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np

from ..arithmetic import ONE, ZERO, Number, Truth, Unclear, Undefined, all_of, exact, holds, negated
from ..formulas import derivative, evaluate, substituted
from ..model import DELAYED, Model, Point
from . import matrices
from .logic import truth
from .matrices import Spectrum, require

State = dict[str, Number]


class Site:
    def __init__(self, model: Model, values: dict[str, Number], thorough: bool = False) -> None:
        self.model, self.values = model, values
        self.thorough = thorough  # searches are far longer; for confirming a finding
        self.memory: dict[object, object] = {}

    @classmethod
    def of_file(cls, model: Model) -> "Site":
        levels = {t.level: sum(model.initial[s] for s in t.states) for t in model.totals if not t.in_region}
        return cls(model, {name: exact(value) for name, value in (model.values | levels).items()})

    def changed(self, values: dict[str, Number]) -> "Site":
        return Site(self.model, self.values | values, self.thorough) if values else self

    def point(self, coordinates: Point) -> State:
        return {name: evaluate(text, self.values) for name, text in coordinates.items()}

    def field(self, state: State) -> list[Number]:
        scope = self.values | state
        return [evaluate(rate, scope) for rate in self.model.rates]

    def is_equilibrium(self, state: State) -> Truth:
        return all_of(holds(rate, "==") for rate in self.field(state))

    def in_domain(self, state: State) -> Truth:
        try:
            self.field(state)
        except Undefined:
            return False
        except (ArithmeticError, KeyError):
            return None
        return True

    def in_region(self, state: State) -> Truth:
        """Signs and bounds. The totals are kept by construction, and so are asked for apart."""
        signs = [holds(value, ">=") for name, value in state.items() if name not in self.model.signed]
        return all_of([*signs, *(truth(self.model.undelayed(b), self.values | state) for b in self.model.region)])

    def on_totals(self, state: State) -> Truth:
        return all_of(truth(total.equality, self.values | state) for total in self.model.totals)

    def slopes(self, formulas: Iterable[str], by: list[str], state: State) -> np.ndarray:
        scope = self.values | state
        try:
            return np.array([[evaluate(derivative(text, name), scope) for name in by] for text in formulas])
        except Undefined as error:  # the limit may still exist
            raise Unclear("no derivative") from error

    def jacobian(self, state: State) -> np.ndarray:
        return self.slopes(self.model.rates, self.model.states, state)

    @cached_property
    def kept(self) -> list[int]:
        """The states that serve as coordinates: the first of each total follows from the others."""
        following = [total.states[0] for total in self.model.totals]
        return [i for i, name in enumerate(self.model.states) if name not in following]

    @cached_property
    def directions(self) -> np.ndarray:
        """Its columns are the moves of the whole state that keep the totals, one for each coordinate."""
        states = self.model.states
        moves = matrices.identity(len(states))
        for total in self.model.totals:
            moves[states.index(total.states[0])] = [-ONE if name in total.states else ZERO for name in states]
        return moves[:, self.kept]

    def restricted(self, matrix: np.ndarray) -> np.ndarray:
        return matrix[self.kept] @ self.directions if self.model.totals else matrix

    def spectrum(self, state: State) -> Spectrum:
        model = self.model
        if not model.delay:
            return matrices.spectrum(self.restricted(self.jacobian(state)))
        rates = [substituted(DELAYED.sub(r"\1_past", text), model.definitions) for text in model.equations.values()]
        earlier = {f"{name}_past": state[name] for name in model.states}
        now, past = (self.slopes(rates, by, state | earlier) for by in (model.states, list(earlier)))
        return matrices.delayed_spectrum(now, past, float(self.values[model.delay]))

    def linearly(self, kind: str, state: State) -> Truth:
        """Whether the eigenvalues are those of a `stable` or `unstable` point, a `saddle` or a `node`."""
        try:
            return self.spectrum(state).is_a(kind)
        except ArithmeticError:
            return None

    @cached_property
    def disease_free(self) -> State:
        """Of several, the one with most states present among those that are not unstable without infection."""
        require(all_of(holds(self.values[name], "==") for name in self.model.inflows), "no disease-free state")
        candidates = [self.point(point) for point in self.model.disease_free]
        if len(candidates) == 1:
            require(self.in_region(candidates[0]), "the disease-free state is not feasible")
            return candidates[0]
        healthy = [i for i, name in enumerate(self.model.states) if name not in self.model.infected]
        for state in sorted(candidates, key=lambda state: sum(value.is_zero for value in state.values())):
            if any(holds(value, "<") for value in state.values()):
                continue
            suits = negated(matrices.spectrum(self.jacobian(state)[np.ix_(healthy, healthy)]).is_a("unstable"))
            if suits and self.in_region(state):
                return state
            if suits is not False:
                break
        raise Unclear("which disease-free state is meant")

    @cached_property
    def r0(self) -> Number:
        model, state = self.model, self.disease_free
        gains = [model.undelayed(model.new_infections.get(name, "0")) for name in model.infected]
        rates = [model.rates[model.states.index(name)] for name in model.infected]
        new = self.slopes(gains, model.infected, state)
        require(all_of(holds(entry, ">=") for entry in new.flat), "F has a negative entry")
        transitions = new - self.slopes(rates, model.infected, state)
        return matrices.spectral_radius(new @ matrices.m_matrix_inverse(transitions))

    def has_r0(self) -> Truth:
        try:
            return bool(self.r0)
        except Undefined:
            return False
        except ArithmeticError:
            return None
