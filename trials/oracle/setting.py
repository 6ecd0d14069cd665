"""The states that a claim is about at one site, and samples of them."""

import itertools
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import cached_property
from random import Random

from ..arithmetic import ZERO, Number, Truth, all_of, exact, holds
from ..formulas import evaluate
from .site import Site, State


def decades(random: Random, reach: int) -> Fraction:
    """A short fraction, spread evenly over the decades on both sides of 1."""
    return random.choice([1, 2, 3, 5, 7]) * Fraction(10) ** random.randint(-reach, reach - 1)


class Region:
    def __init__(self, site: Site, narrowing: Callable[[State], Truth], hint: State | None = None) -> None:
        self.site, self.narrowing = site, narrowing
        self.hint = hint if hint and len(hint) == len(site.model.states) else None  # a counterexample's state

    def contains(self, state: State) -> Truth:
        tests = (self.site.in_region, self.narrowing, self.site.in_domain)
        return all_of(test(state) for test in tests)

    @cached_property
    def landmarks(self) -> list[State]:
        """The model's named points: bounds and equilibria lie at their scale."""
        found = [self.hint] if self.hint else []
        for point in self.site.model.lore.points.values():
            try:
                found.append(self.site.point(point))
            except (ArithmeticError, KeyError):
                continue
        return [state for state in found if self.site.on_totals(state) is not False]

    def onto_totals(self, state: State) -> State | None:
        for total in self.site.model.totals:
            size = sum((state[name] for name in total.states), ZERO)
            if not holds(size, ">"):
                return None
            scale = evaluate(total.level, self.site.values) / size
            state = state | {name: state[name] * scale for name in total.states}
        return state

    def near(self, centre: State, random: Random) -> State | None:
        step = Fraction(1, 10 ** random.randint(1, 4))
        moved = {}
        for name, value in centre.items():
            share = exact(step * Fraction(random.randint(-9, 9), 10))
            moved[name] = (share * share if name not in self.site.model.signed else share) if value.is_zero else value
            moved[name] += value * share
        return self.onto_totals(moved)

    def scattered(self, random: Random, present: tuple[bool, ...]) -> State | None:
        state, reach = {}, random.choice([1, 1, 2, 4, 7] if self.site.thorough else [1, 1, 2, 3])
        scales = [value.abs() for point in self.landmarks for value in point.values() if not value.is_zero]
        for name, is_present in zip(self.site.model.states, present, strict=True):
            value: Number = exact(decades(random, reach))
            if scales and random.random() < 0.5:
                value = random.choice(scales) * (value if random.random() < 0.8 else exact(1))
            if name in self.site.model.signed and random.random() < 0.5:
                value = -value
            state[name] = value if is_present else ZERO
        return self.onto_totals(state)

    def candidates(self, count: int) -> Iterator[State]:
        """States on the totals, in the region or not: landmarks, their neighbours, and each face in turn."""
        random, size = Random(0), len(self.site.model.states)
        faces = list(itertools.product((True, False), repeat=size))
        random.shuffle(faces)
        yield from self.landmarks
        for i in range(count):
            if i % 4 == 3 and self.landmarks:
                state = self.near(random.choice(self.landmarks), random)
            else:
                state = self.scattered(random, faces[i // 4 % len(faces)] if i % 4 == 1 else (True,) * size)
            if state:
                yield state

    def has_interior(self) -> bool:
        """Whether it holds a state that was moved at random in every coordinate."""
        random = Random(0)
        for state in self.samples(6, 6):
            jitter = {name: exact(Fraction(random.randint(9000, 9999), 10007)) for name in state}
            moved = self.onto_totals({name: value * jitter[name] for name, value in state.items()})
            if moved and all(holds(value, "!=") for value in moved.values()) and self.contains(moved):
                return True
        return False

    def samples(self, quick: int, thorough: int) -> Iterator[State]:
        count = thorough if self.site.thorough else quick
        return itertools.islice(filter(self.contains, self.candidates(3 * count)), count)
