"""Deciding one claim: its hypotheses first, then a proof, with a counterexample sought before and after."""

from __future__ import annotations

import random
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import islice
from typing import Literal

from flint import fmpq

from ..algebra.frac import Frac, to_fmpq
from ..algebra.sign_sets import NEGATIVE, POSITIVE, sign_of
from ..budget import attempt, checkpoint
from ..conditions import reduced
from ..errors import InputError, NotApplicableError, OutOfBudgetError
from ..signs import MODERATE, THOROUGH, AllOf, Compare, Facts, example, prove
from ..signs.argument import Argument
from ..signs.logic import FALSE, TRUE, UNKNOWN, Bounds, all_of
from ..signs.statements import Point, symbols_of
from .atoms import Atom, Junction, Line, Node, atoms, bounds_of, negated, truth_at
from .building import build
from .counting import Count
from .delayed import DelayedAtPoint
from .over_equilibria import OverEquilibria
from .scope import Scope

EARLY_SAMPLES = 3
EARLY_CHEAP_SAMPLES = 20
LATE_SAMPLES = 60
_FACTORS = [fmpq(*pair) for pair in ((2, 1), (1, 2), (5, 1), (1, 5), (10, 1), (1, 10), (100, 1), (1, 100))]


@dataclass
class Decision:
    verdict: Literal["proved", "refuted", "vacuous", "undecided"] = "undecided"
    argument: Argument = field(default_factory=Argument)
    provisos: list[Compare] = field(default_factory=list)  # where R0 is defined, if the claim speaks of it
    counterexample: Point | None = None
    observations: list[Line] = field(default_factory=list)  # at the counterexample
    corrections: list[Line] = field(default_factory=list)
    held: int = 0  # at how many sampled values an undecided claim was seen to hold
    sampled: int = 0


def decide(scope: Scope) -> Decision:
    """Runs within the current budget. Bad input raises InputError."""
    decision = Decision()
    try:
        _Decider(scope, decision).run()
    except (NotApplicableError, OutOfBudgetError) as error:
        decision.argument.left.append((str(error),))
    except ZeroDivisionError:
        decision.argument.left.append(("a formula in the claim is undefined for all the values in question",))
    return decision


class _Decider:
    def __init__(self, scope: Scope, decision: Decision) -> None:
        self.scope, self.decision, self.argument = scope, decision, decision.argument
        self.claim = build(scope.claim.text, scope)
        self.given = Junction("and", tuple(build(text, scope) for text in scope.claim.given))
        self.facts = scope.facts
        self.on_parameters: list[Node] = []
        self.known: dict[Atom, Bounds] = {}

    def run(self) -> None:
        self._assume()
        scope, decision = self.scope, self.decision
        everywhere = scope.in_region(self.facts) if scope.restrictions else self.facts
        found = attempt(lambda: example(TRUE, everywhere, MODERATE if self._defaults_fit() else THOROUGH), 0.3)
        if (
            found
            and found.certificate
            and self.argument.shows(FALSE, everywhere, "The hypotheses contradict one another", effort=THOROUGH)
        ):
            decision.verdict = "vacuous"
            return
        early = EARLY_CHEAP_SAMPLES if self._is_pointwise() else EARLY_SAMPLES
        self.seeds = [self._defaults(), *([found.counterexample] if found and found.counterexample is not None else [])]
        samples = self._samples()
        # The first sample is the model's own values, which refute most slips, so it gets the most time.
        if self._settled_by_one_point() or attempt(lambda: self._refuted(islice(samples, 1)), 0.6):
            return
        if attempt(lambda: self._refuted(islice(samples, early - 1)), 0.25):
            return
        if attempt(self._proved, 0.7):
            decision.verdict = "proved"
            if not found or found.status == "undecided":
                self.argument.say("No values were found that satisfy the hypotheses, so the claim may be vacuous.")
        elif decision.verdict != "refuted" and not self._refuted(list(self.argument.witnesses)):
            if not self.argument.left:
                self.argument.fails("the time budget ran out")
            if not attempt(lambda: self._refuted(self._suspects()), 0.6):
                self._refuted(islice(self._samples(), LATE_SAMPLES))

    def _assume(self) -> None:
        scope = self.scope
        if any(atom.quantified for atom in atoms(self.given)):
            raise InputError(f"{scope.claim.place}: 'given' takes comparisons, counts and claims about a named point.")
        for part in self.given.parts:
            own = {atom: atom.bounds(self.facts, Argument()) for atom in atoms(part)}
            needed = bounds_of(part, own).needed
            self.on_parameters += [part] * symbols_of(needed).isdisjoint(scope.system.states)
            for statement in needed.parts if isinstance(needed, AllOf) else (needed,):
                if symbols_of(statement).isdisjoint(scope.system.states):
                    self.facts = self.facts.assuming(statement)
                else:
                    scope.restrictions.append(statement)
        if scope.uses_r0:
            domain = scope.numbers.domain
            shorter = (
                reduced(domain, self.facts)
                if not any(c.value.kernels for c in domain)
                else _unproved(domain, self.facts)
            )
            self.decision.provisos = domain if shorter is None else shorter
            self.facts = self.facts.assuming(*self.decision.provisos)
        self.facts.points.append(self._defaults())

    def _is_pointwise(self) -> bool:
        """Whether the claim is about one state at a time, not about equilibria or solutions."""
        return not any(atom.quantified or isinstance(atom, Count) for atom in atoms(self.claim))

    def _defaults(self) -> Point:
        values = self.scope.model.values
        return {
            p: to_fmpq(values[p]) if p in values else fmpq(1) for p in (*self.scope.system.parameters, *self.scope.free)
        }

    def _defaults_fit(self) -> bool:
        return self._is_admissible(self._defaults())

    # Proof

    def _proved(self) -> bool:
        for atom in atoms(self.claim):
            self.known[atom] = UNKNOWN if atom.quantified else atom.bounds(self.facts, self.argument)
        return self._prove(self.claim, self.facts)

    def _prove(self, node: Node, facts: Facts) -> bool:
        if not any(atom.quantified for atom in atoms(node)):
            return self._prove_bounds(bounds_of(node, self.known), facts)
        if isinstance(node, Atom):
            return node.establish(facts, self.argument)
        if node.word == "not":
            return atoms(node)[0].deny(facts, self.argument)
        if node.word == "and":
            return all(self._prove(part, facts) for part in node.parts)
        plain = [part for part in node.parts if not any(atom.quantified for atom in atoms(part))]
        otherwise = all_of(bounds_of(negated(part), self.known).needed for part in plain)
        if plain:
            self.argument.say("Suppose that ", otherwise, ".")
        return any(self._prove(part, facts.assuming(otherwise)) for part in node.parts if part not in plain)

    def _prove_bounds(self, bounds: Bounds, facts: Facts) -> bool:
        about_states = not symbols_of(bounds.enough).isdisjoint(self.scope.system.states)
        if about_states or (self.scope.restrictions and self._is_pointwise()):
            facts = self.scope.in_region(facts)
        if bounds.enough == TRUE:
            self.argument.say("Nothing is left to show: each condition reduces to a true one between numbers.")
            return True
        parts = bounds.enough.parts if isinstance(bounds.enough, AllOf) else (bounds.enough,)
        for index, part in enumerate(parts):
            if not attempt(
                lambda: self.argument.needs(part, facts, effort=THOROUGH), 1.0 if index == len(parts) - 1 else 0.7
            ):
                # A later part may be plainly false although this one is only hard.
                if not self._refuted(list(self.argument.witnesses)):
                    for other in (*parts[index + 1 :], bounds.needed):
                        if (witness := prove(other, facts, MODERATE).counterexample) is not None:
                            self.argument.witnesses.append(witness)
                return False
        return True

    # Refutation

    def _is_admissible(self, point: Point) -> bool:
        try:
            full = self._full(point)
        except ZeroDivisionError:
            return False
        own = {symbol: value for symbol, value in full.items() if symbol not in self.facts.abbreviations}
        if not self.facts.is_example(TRUE, own):
            return False
        return all(truth_at(part, full) for part in self.on_parameters)

    def _full(self, point: Point) -> Point:
        totals = {total.symbol: fmpq(1) for total in self.scope.system.totals}
        levels = {
            name: value.constant
            for name, value in self.scope.system.numbers(self.scope.model).items()
            if name in totals
        }
        return self.scope.completed(
            totals | {name: value for name, value in levels.items() if value is not None} | point
        )

    def _truth(self, point: Point) -> bool | None:
        """Of the claim at admissible values; None elsewhere."""
        checkpoint()
        if not self._is_admissible(point):
            return None
        full, states = self._full(point), self.scope.system.states
        if (self.scope.restrictions or any(state in point for state in states)) and self._is_pointwise():
            inside = dict.fromkeys(states, fmpq(1)) | {
                s: v for s, v in full.items() if s not in self.facts.abbreviations
            }
            if not self.scope.in_region(self.facts).is_example(TRUE, inside):
                return None
        try:
            return truth_at(self.claim, full)
        except (InputError, ZeroDivisionError):  # values at which the model itself is undefined
            return None

    def _settled_by_one_point(self) -> bool:
        """With every value given, exact computation at them is a proof."""
        scope = self.scope
        if self.facts.base_symbols(TRUE) or scope.free or any(p in scope.model.values for p in scope.system.parameters):
            return False
        if (
            scope.system.parameters
            or scope.system.totals
            or not any(isinstance(atom, Count | OverEquilibria | DelayedAtPoint) for atom in atoms(self.claim))
        ):
            return False
        if (truth := self._truth({})) is True:
            self.decision.verdict = "proved"
            self.argument.say("Every value is given, so exact computation at those values settles it.")
            for atom in atoms(self.claim):
                for line in atom.explain(self._full({})):
                    self.argument.say(line)
        return bool(truth) or self._refuted([{}])

    def _suspects(self) -> Iterator[Point]:
        for atom in atoms(self.claim):
            for consequence in atom.consequences(self.facts):
                verdict = attempt(lambda: prove(consequence, self.facts), 0.7)
                if verdict and verdict.counterexample is not None:
                    yield verdict.counterexample

    def _samples(self) -> Iterator[Point]:
        """Admissible values: the model's own, then others ever further from known ones."""
        rng, known = random.Random(0), [seed for seed in self.seeds if self._is_admissible(seed)]
        parameters = list(self._defaults())
        known = [{p: value for p, value in (self._defaults() | seed).items() if p in parameters} for seed in known]
        yield from (known := [point for index, point in enumerate(known) if point not in known[:index]])
        for step in range(20 * LATE_SAMPLES if known and parameters else 0):
            checkpoint()
            point = dict(rng.choice(known))
            for parameter in rng.sample(parameters, rng.randint(1, min(4, len(parameters)))):
                point[parameter] = (point[parameter] or fmpq(1)) * rng.choice(_FACTORS)
            if step % 100 == 99:  # hypotheses that are equations need the prover's help
                parameter = rng.choice(parameters)
                aside = Compare(Frac.of(parameter) - point[parameter], rng.choice((POSITIVE, NEGATIVE)))
                point |= example(aside, self.facts, MODERATE).counterexample or {}
            if point not in known and self._is_admissible(point):
                known.append(point)
                yield point

    def _refuted(self, points: Iterable[Point]) -> bool:
        decision = self.decision
        for point in points:
            truth = attempt(lambda: self._truth(point), 0.5)
            decision.sampled, decision.held = decision.sampled + 1, decision.held + bool(truth)
            if truth is False:
                decision.verdict, decision.counterexample = "refuted", self._full(point)
                rounded = attempt(lambda: self._rounded(point), 0.2) or point
                decision.counterexample = full = self._full(rounded)
                attempt(
                    lambda: decision.observations.extend(line for a in atoms(self.claim) for line in a.explain(full)),
                    0.5,
                )
                attempt(lambda: decision.corrections.extend(self._corrections()), 0.5)
                return True
        return False

    def _corrections(self) -> Iterator[Line]:
        if isinstance(self.claim, Atom):
            facts = (
                self.facts
                if self.claim.quantified
                else self.scope.in_region(self.facts)
                if self.scope.restrictions
                else self.facts
            )
            yield from self.claim.corrections(facts)

    def _rounded(self, point: Point) -> Point:
        """A counterexample with simpler numbers, changed one at a time while it stays one."""
        if point == self._defaults():
            return point
        for symbol, value in point.items():
            for simpler in _simpler(value):
                if self._truth(changed := point | {symbol: simpler}) is False:
                    point = changed
                    break
        return point


def _simpler(value: fmpq) -> list[fmpq]:
    if value in (0, 1) or value.height_bits() > 900:
        return []
    sign = 1 if sign_of(value) == POSITIVE else -1
    decimals = [Fraction(f"{int(value.p) / int(value.q):.{digits}g}") for digits in (1, 2, 4, 8)]
    choices = [fmpq(sign), *(fmpq(number.numerator, number.denominator) for number in decimals)]
    return choices[: choices.index(value)] if value in choices else choices


def _unproved(conditions: list[Compare], facts: Facts) -> list[Compare]:
    left: list[Compare] = []
    for condition in sorted(conditions, key=lambda c: (bool(c.value.kernels), c.value.size)):
        left += (
            [] if prove(condition, facts.assuming(*left), replace(MODERATE, seconds=0.3)).certificate else [condition]
        )
    return left
