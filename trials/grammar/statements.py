"""Single statements about a model, as a textbook would make them or nearly so, each with its usual hypotheses."""

from collections.abc import Callable
from random import Random

from ..formulas import NAME, multiplied_out, names
from ..model import Model

Statement = tuple[str, list[str]]
ORDERS = ["<", "<=", ">", ">="]


class Author:
    def __init__(self, model: Model, random: Random) -> None:
        self.model, self.lore, self.random = model, model.lore, random
        self.parameters = [*model.values, *model.levels]
        self.pick = random.choice

    def chance(self, probability: float) -> bool:
        return self.random.random() < probability

    def slip(self, formula: str, probability: float = 0.25) -> str:
        """Now and then the formula with one mistake: a wrong letter, a lost parameter or a stray factor."""
        spots = [found for found in NAME.finditer(formula) if found[0] in self.parameters]
        if not spots or not self.chance(probability):
            return formula
        spot, other = self.pick(spots), self.pick(self.parameters)
        wrong = self.pick([other, "1", f"(2*{spot[0]})", f"({spot[0]} + {other})", f"({spot[0]}*1001/1000)"])
        slipped = formula[: spot.start()] + wrong + formula[spot.end() :]
        return formula if any(f"{name} - {name}" in slipped for name in (wrong, "1")) else slipped

    def threshold(self) -> str:
        if self.lore.r0 and self.chance(0.55):
            return "R0"
        return self.slip(self.lore.thresholds[0] if self.chance(0.6) else self.pick(self.lore.thresholds), 0.12)

    def side(self, above: bool) -> list[str]:
        """Hypotheses that mostly put a threshold on this side of 1."""
        if self.chance(0.1):
            return []
        usual, wrong = (">", "<") if above != self.chance(0.15) else ("<", ">")
        relation = self.random.choices([usual, f"{usual}=", "==", f"{wrong}="], [16, 4, 1, 0.3])[0]
        given = [f"{self.threshold()} {relation} 1"]
        if len(self.lore.thresholds) > 1 and self.chance(0.4):
            given.append(f"{self.pick(self.lore.thresholds[1:])} {self.pick('<>>')} 1")
        return given

    def point(self) -> str:
        return self.pick([*self.lore.points, *["P0"] * ("P0" in self.lore.points)])

    def kind(self) -> str:
        return self.pick(["endemic"] * 4 * bool(self.model.infected) + ["positive", "positive", "all"])

    def started(self) -> list[str]:
        """Hypotheses that leave out the faces on which an endemic state cannot attract."""
        states = self.model.states if self.chance(0.4) or not self.model.infected else self.model.infected[-1:]
        return [f"{state} > 0" for state in states]

    def comparison(self) -> str:
        """A hypothesis or a side remark on the parameters."""
        a, b = self.pick(self.parameters), self.pick(self.parameters)
        options = [f"{a} {self.pick(ORDERS)} {self.pick(['1', '2', '1/2'])}"] * 2
        if a != b:
            options += [f"{a} {self.pick([*ORDERS, '==', '!='])} {b}"] * 3 + [f"{a} + {b} {self.pick(ORDERS)} 1"]
        options += [f"{name} {self.pick(['<', '<', '<=', '>'])} 1" for name in self.model.shares] * 2
        options += [f"{name} {self.pick(['==', '>'])} 0" for name, value in self.model.values.items() if not value]
        return self.pick(options)

    def about_states(self) -> str:
        state, other = self.pick(self.model.states), self.pick([*self.parameters, *self.model.states, "1"])
        plain = [f"{state} > 0", f"{state} > 0", f"{state} >= 0", self.slip(self.pick(self.lore.bounds))]
        return self.pick(plain + [f"{state} {self.pick(ORDERS)} {other}"] * (state != other))

    def r0(self) -> Statement:
        formula = self.slip(str(self.lore.r0), 0.3)
        shares = [f"{name} < 1" for name in self.model.shares if self.chance(0.3)]
        options = [
            *[(f"R0 == {formula}", shares)] * 4,
            (f"R0^2 == {self.slip(self.lore.thresholds[0])}", shares),
            (f"R0 {self.pick(ORDERS)} {formula}", shares),
            (f"R0 {self.pick(ORDERS)} 1", self.side(self.chance(0.5))),
            (f"R0 {self.pick(['>', '>='])} 0", shares),
            (f"same_threshold(R0, {self.slip(self.lore.thresholds[0])})", shares),
        ]
        return self.pick(options)

    def algebra(self) -> Statement:
        a, b = self.pick(self.parameters), self.pick([*self.parameters, "z", "z"])
        b = "z" if a == b else b
        formula = self.pick(self.lore.thresholds)
        options = [
            f"{formula} == {self.slip(multiplied_out(formula))}",
            f"{formula} {self.pick(ORDERS)} {self.slip(formula, 1)}",
            f"{formula} {self.pick(['>', '>='])} 0",
            f"{a}^2 + {b}^2 {self.pick(['>', '>='])} 2*{a}*{b}",
            f"sqrt({a}*{b}) {self.pick(['<', '<='])} ({a} + {b})/2",
            f"({a}^2 - {b}^2)/({a} - {b}) == {a} + {b}",
            f"sqrt({a} - {b})^2 {self.pick(['<=', '=='])} {a} - {b}",
            f"sqrt(({a} - {b})^2) == {a} - {b}",
            f"{a}/({a} + {b}) {self.pick(['<', '<='])} 1",
            f"exp({self.pick(['', '-'])}{a}*{b}) {self.pick(ORDERS)} 1",
            f"exp(exp(exp({a} + {b}))) > {self.pick(['1', '20'])}",
            f"log(1 + {a}) {self.pick(['<', '<='])} {a}",
            f"{a}^{b} {self.pick(['>', '>='])} {self.pick('01')}",
        ]
        return self.pick(options), [f"{a} {self.pick(['>', '>=', '!='])} {b}"] * self.chance(0.35)

    def states(self) -> Statement:
        state = self.pick(self.model.states)
        if self.model.delay or self.chance(0.6):
            return self.pick([self.about_states(), self.about_states(), f"{state} <= z"]), []
        return f"{self.model.equations[state]} {self.pick(ORDERS)} 0", [self.about_states(), *self.side(False)]

    def location(self) -> Statement:
        point = self.point()
        return f"{self.pick(['equilibrium', 'feasible'])}({point})", self.side(True) * self.chance(0.5)

    def local(self) -> Statement:
        point = self.point()
        form = self.pick(["stable"] * 4 + ["unstable"] * 2 + ["saddle", "node"] * (not self.model.delay))
        return f"{form}({point})", self.side((point == "P1") == (form in ("stable", "node")))

    def local_of_kind(self) -> Statement:
        form = self.pick(["stable"] * 5 + ["unstable"] + ["saddle", "node"] * (not self.model.delay))
        return f"{form}({self.kind()})", self.side(True)

    def linear(self) -> Statement:
        point, states = self.point(), self.model.states
        options = [f"eigenvalue({point}, {self.slip(self.pick(self.lore.rates))})"] * 2
        index = self.random.randint(1, len(states) - len(self.model.totals))
        options.append(f"coefficient({point}, {index}) {self.pick(['>', '>', '>=', '<'])} 0")
        if not self.model.totals:  # with a total, an entry depends on which state is dropped
            options.append(f"jacobian({point}, {self.pick(states)}, {self.pick(states)}) {self.pick(ORDERS)} 0")
        return self.pick(options), self.side(point == "P1") * self.chance(0.5)

    def count(self) -> Statement:
        kind, number = self.kind(), self.pick([0, 0, 1, 1, 1, 2])
        relation = self.pick(["==", "==", "==", "<=", ">=" if number else ">"])
        return f"count({kind}) {relation} {number + (kind == 'all')}", self.side(number > 0)

    def quantified(self) -> Statement:
        relation = self.slip(self.pick(self.lore.relations))
        if self.lore.r0 and self.chance(0.4):
            relation = relation.replace(self.lore.r0, "R0")
        if self.chance(0.2):
            relation = f"{relation} or {self.comparison()}"
        return f"{self.pick(['every', 'every', 'some'])}({self.kind()}, {relation})", self.side(True) * self.chance(0.6)

    def bifurcation(self) -> Statement:
        point, parameter, value = self.pick(self.lore.critical)
        slipped = self.slip(value, 0.15)
        value = value if parameter in names(slipped) else slipped
        form = self.pick(["transcritical", "forward", "forward", "backward"])
        return f"{form}({point}, {parameter}, {value})", [f"{p} < 1" for p in self.model.shares if self.chance(0.7)]

    def invariant(self) -> Statement:
        bounds = self.random.sample(self.lore.bounds, self.pick([0, 1, 1, 1, 2]))
        quoted = ", ".join(f'"{self.slip(bound, 0.15)}"' for bound in bounds)
        return f"invariant({quoted})", [self.about_states()] * self.chance(0.3)

    def shape(self) -> Statement:
        # The Jacobian is a matter of convention where the equations name a total.
        named = names(" ".join(self.model.equations.values())) & set(self.model.levels)
        return self.pick(["no_cycles()"] + ["cooperative()"] * (not named)), self.side(False) * self.chance(0.3)

    def lyapunov(self) -> Statement:
        function, point = self.pick(self.lore.lyapunov)
        given = self.side(point == "P1") + [self.pick(self.lore.bounds)] * self.chance(0.3)
        return f"lyapunov({self.slip(function, 0.1)}, {point})", given

    def attraction(self) -> Statement:
        point = self.point()
        started = self.started() * self.chance(0.8 if point == "P1" or not self.model.infected else 0.15)
        return f"globally_stable({point})", self.side(point == "P1") + started

    def persistence(self) -> Statement:
        return "persistent()", self.side(True) + self.started() * self.chance(0.3)

    def forms(self) -> dict[Callable[[], Statement], float]:
        """Each form, with a weight that is 0 where it would not be a well-formed claim about this model."""
        lore, ordinary = self.lore, not self.model.delay
        return {
            self.r0: 14 * bool(lore.r0),
            self.algebra: 6,
            self.states: 5,
            self.location: 6,
            self.local: 16,
            self.local_of_kind: 6,
            self.linear: 5 * ordinary,
            self.count: 11,
            self.quantified: 6,
            self.bifurcation: 7 * ordinary * bool(lore.critical),
            self.invariant: 7 * ordinary,
            self.shape: 4 * ordinary,
            self.lyapunov: 5 * ordinary,
            self.attraction: 8 * ordinary,
            self.persistence: 3 * ordinary * bool(lore.r0),
        }

    def statement(self) -> Statement:
        forms = self.forms()
        return self.random.choices(list(forms), list(forms.values()))[0]()
