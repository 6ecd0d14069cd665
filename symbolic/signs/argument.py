"""A proof as it is built: sentences for the reader, and lemmas whose certificates have been checked."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from ..algebra.frac import Frac
from ..algebra.sign_sets import Signs
from .certificate import Certificate
from .checker import verify
from .facts import Facts
from .prover import MODERATE, QUICK, Verdict, prove
from .search import Effort
from .statements import Compare, Point, Statement


@dataclass(frozen=True)
class Lemma:
    """`line` may hold text, SymPy objects, Fracs and statements."""

    line: tuple[Any, ...]
    certificate: Certificate | None = None


@dataclass
class Argument:
    lemmas: list[Lemma] = field(default_factory=list)
    left: list[tuple[Any, ...]] = field(default_factory=list)  # what was tried and could not be shown
    witnesses: list[Point] = field(default_factory=list)  # where a needed statement fails

    def say(self, *line: Any) -> None:
        self.lemmas.append(Lemma(line))

    def fails(self, *line: Any) -> bool:
        self.left.append(line)
        return False

    def decide(self, statement: Statement, facts: Facts, *line: Any, effort: Effort = MODERATE) -> Verdict:
        """Try to prove a statement, and record it if that works. `line` words it; by default it stands as it is."""
        verdict = prove(statement, facts, effort)
        if verdict.certificate:
            verify(verdict.certificate)
            self.lemmas.append(Lemma(line or (statement,), verdict.certificate))
        return verdict

    def shows(self, statement: Statement, facts: Facts, *line: Any, effort: Effort = MODERATE) -> bool:
        return self.decide(statement, facts, *line, effort=effort).status == "proved"

    def needs(self, statement: Statement, facts: Facts, *line: Any, effort: Effort = MODERATE) -> bool:
        """Like `shows`, for a step that the proof cannot do without: a failure is noted."""
        verdict = self.decide(statement, facts, *line, effort=effort)
        if verdict.counterexample is not None:
            self.witnesses.append(verdict.counterexample)
        reason = f" ({verdict.reason})" if verdict.reason else " (it fails for some values)"
        return verdict.status == "proved" or self.fails(line or statement, reason)

    def sign(self, value: Frac, signs: Signs, facts: Facts) -> bool:
        return self.quietly(Compare(value, signs), facts, MODERATE)

    def quietly(self, statement: Statement, facts: Facts, effort: Effort = QUICK) -> bool:
        """Prove and check a side condition that the reader need not see on a line of its own."""
        draft = Argument()
        proved = draft.shows(statement, facts, effort=effort)
        self.lemmas += [Lemma((), lemma.certificate) for lemma in draft.lemmas]
        return proved

    def attempt(self, method: Callable[[Argument], bool]) -> bool:
        """Run one way of arguing. Its lemmas are kept only if it succeeds."""
        draft = Argument(witnesses=self.witnesses)
        if succeeded := method(draft):
            self.lemmas += draft.lemmas
        else:
            self.left += draft.left[:1]
        return succeeded
