"""A model under construction: parameters, flows between states, and the finishing touches."""

from collections import defaultdict
from fractions import Fraction
from random import Random

from ..formulas import evaluate, names, sum_of
from ..model import Model, Point
from ..oracle.site import Site

VALUES = [Fraction(text) for text in ("1/10", "1/5", "1/3", "1/2", "3/4", "1", "1", "3/2", "2", "3", "5")]
SHARES = [Fraction(text) for text in ("1/10", "1/4", "1/2", "4/5")]


class Sketch:
    def __init__(self, random: Random) -> None:
        self.random, self.model = random, Model()
        self.lore = self.model.lore
        self.gains: dict[str, list[str]] = defaultdict(list)
        self.exits: dict[str, list[str]] = defaultdict(list)

    def chance(self, probability: float) -> bool:
        return self.random.random() < probability

    def pick(self, **weights: float) -> str:
        return self.random.choices(list(weights), list(weights.values()))[0]

    def rate(self, name: str) -> str:
        self.model.values.setdefault(name, self.random.choice(VALUES))
        return name

    def switch(self, name: str, off: float = 0.3) -> str:
        """A parameter whose mechanism may be off, so that its value in the file may be 0."""
        if name not in self.model.values:
            self.model.values[name] = Fraction(0) if self.chance(off) else self.random.choice(VALUES)
            self.model.switches.append(name)
        return name

    def share(self, name: str) -> str:
        self.model.values[name] = Fraction(0) if self.chance(0.15) else self.random.choice(SHARES)
        self.model.shares.append(name)
        if self.chance(0.5):
            self.model.assume.append(f"{name} {self.random.choice(['<', '<', '<='])} 1")
        return name

    def flow(self, source: str | None, target: str | None, amount: str) -> None:
        if source:
            self.gains[source].append(f"-{amount}")
        if target:
            self.gains[target].append(amount)

    def move(self, source: str, target: str | None, rate: str) -> None:
        self.exits[source].append(rate)
        self.flow(None, target, f"{rate}*{source}")

    def leaving(self, state: str) -> str:
        """The sum of the rates at which a state is left."""
        rates = self.exits[state] or ["0"]
        return rates[0] if len(rates) == 1 and rates[0].isidentifier() else f"({' + '.join(rates)})"

    def write(self, states: list[str]) -> None:
        for state in states:
            rates = [self.leaving(state)] if self.exits[state] and self.chance(0.6) else self.exits[state]
            self.model.equations[state] = sum_of(self.gains[state] + [f"-{rate}*{state}" for rate in rates])

    def point(self, **coordinates: str) -> Point:
        return {state: coordinates.get(state, "0") for state in self.model.states}

    def finish(self) -> Model:
        model = self.model
        written = [*model.equations.values(), *model.definitions.values(), *model.region, *model.counters.values()]
        used = names(" ".join(written + [total.level for total in model.totals]))
        assert used >= model.values.keys(), model
        model.initial = {state: Fraction(self.random.randint(1, 4), 2) for state in model.states}
        for total in model.totals:
            if total.in_region:
                level = Fraction(evaluate(total.level, Site.of_file(model).values).value)
                model.initial |= dict.fromkeys(total.states, level / len(total.states))
        return model
