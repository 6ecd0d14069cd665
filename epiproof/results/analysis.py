"""The result of `epiproof.analyze`."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import sympy as sp

from ..study import Study
from ..symbolic.display.document import Document, Strong
from ..symbolic.display.summary import summary
from ..symbolic.display.tidy import length
from .base import Result, all_of, sentence
from .delayed import DelayedStability
from .equilibria import Equilibria, count_sentence, describe_points
from .reproduction import Reproduction
from .sotomayor import Sotomayor
from .stability import Stability

HEADLINE = 30


class Analysis(Result):
    """The whole analysis. `r0` is None for a model that has no reproduction number."""

    def __init__(self, study: Study, parameter: sp.Symbol | None = None) -> None:
        self._study, self._parameter = study, parameter
        self.equilibria = Equilibria(study)
        self.r0: Reproduction | None = Reproduction(study) if study.disease_free.value else None
        self._delayed = bool(study.model._structure.lags)
        self.stability = DelayedStability(study) if self._delayed else Stability(study)

    @cached_property
    def sotomayor(self) -> Sotomayor:
        return Sotomayor(self._study, self._parameter)

    def _warnings(self) -> list[str]:
        study, steady = self._study, self._study.steady
        notes = self.r0._warnings() if self.r0 else []
        if study.disease_free.out_of_budget:
            notes.append(f"R0 was not found. {sentence(study.disease_free.reason)}")
        for reason in steady.value.gaps[:1] if steady.value else [steady.reason]:
            notes.append(f"The list of equilibria at the model's values is not complete. {sentence(reason)}")
        return notes

    def _json(self) -> dict[str, Any]:
        r0 = self.r0._json() if self.r0 else None
        return {"model": self._study.model.name, "r0": r0, **self.equilibria._json(), "warnings": self._warnings()}

    def _describe(self) -> Document:
        study = self._study
        _ = study.hypotheses, study.stabilities  # derive first, so that printing takes what is left
        parts = (self.equilibria, self.stability, *([] if self._delayed else [self.sotomayor]))
        document = summary(study.model)
        document.states = self.stability._document.states
        self._describe_in_brief(document)
        if self.r0:
            document.extend(self.r0._document)
        for part in parts:
            document.extend(part._document)
        return document

    def _describe_in_brief(self, document: Document) -> None:
        study, lines = self._study, list[Any]()
        document.heading("In brief")
        if self.r0 is None:
            absence = "R0 was not found. " if study.disease_free.out_of_budget else "There is no R0. "
            lines.append((absence, sentence(study.disease_free.reason)))
        else:
            short = [f for f in [self.r0.formula] if f is not None and length(f) <= HEADLINE]
            equal = [(" = ", part) for part in (*short, self.r0.value) if part is not None]
            lines += [(study.names.r0, equal, ".")] * bool(equal) + [(Strong(note),) for note in self.r0._warnings()]
        lines += map(self.stability._verdict_line, study.stabilities)
        lines += [("Other equilibria may exist, for which no formula was found.",)] * bool(study.families.gaps)
        document.bullets(lines + ([] if self._delayed else self.sotomayor._summary_lines()))
        describe_assumptions(document, study)
        if study.steady.value:
            document.say(count_sentence(study.steady.value))
            describe_points(document, study.steady.value)


def describe_assumptions(document: Document, study: Study) -> None:
    system = study.system
    taken = [*system.presumed, *(sp.Eq(parameter, value) for parameter, value in system.pinned.items())]
    if taken:
        document.say("Statements for general values take ", all_of(taken), ", as the equations and values suggest.")
