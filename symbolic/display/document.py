"""A small document model. A result describes itself once, and writers show that in each format.

Plain strings are always text and are escaped on the way out; SymPy objects and floats are mathematics.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import sympy as sp

Line = Sequence[Any]


@dataclass(frozen=True)
class Strong:
    text: str


@dataclass(frozen=True)
class Code:
    """A user's text, to be shown as it was typed."""

    text: str


@dataclass(frozen=True)
class Typeset:
    """Notation of ours that SymPy has no object for. It never holds a user's text."""

    text: str
    latex: str


@dataclass(frozen=True)
class Heading:
    line: Line
    level: int


@dataclass(frozen=True)
class Paragraph:
    line: Line


@dataclass(frozen=True)
class Bullets:
    lines: Sequence[Line]


@dataclass(frozen=True)
class Equations:
    """Displayed formulas. Each row is a relation, or a chain of things that are equal."""

    rows: Sequence[Sequence[Any]]


@dataclass(frozen=True)
class Table:
    header: Sequence[Any]
    rows: Sequence[Sequence[Any]]


Block = Heading | Paragraph | Bullets | Equations | Table


@dataclass
class Document:
    states: Sequence[sp.Symbol] = ()  # printed last in products, and in this order
    blocks: list[Block] = field(default_factory=list)

    def heading(self, *line: Any, level: int = 2) -> None:
        self.blocks.append(Heading(line, level))

    def say(self, *line: Any) -> None:
        self.blocks.append(Paragraph(line))

    def bullets(self, lines: Iterable[Line]) -> None:
        if lines := list(lines):
            self.blocks.append(Bullets(lines))

    def equations(self, rows: Iterable[Sequence[Any]]) -> None:
        if rows := list(rows):
            self.blocks.append(Equations(rows))

    def table(self, header: Sequence[Any], rows: Iterable[Sequence[Any]]) -> None:
        if rows := list(rows):
            self.blocks.append(Table(header, rows))

    def symbols(self) -> set[sp.Symbol]:
        parts = flattened([list(vars(block).values()) for block in self.blocks])
        return {symbol for part in parts for symbol in getattr(part, "free_symbols", ())}

    def extend(self, other: Document) -> None:
        self.blocks += other.blocks


def joined(items: Iterable[Any], separator: str = ", ", last: str | None = None) -> list[Any]:
    """A line that lists items, such as "a, b and c"."""
    items = list(items)
    line: list[Any] = []
    for index, item in enumerate(items):
        line += [last if last and index == len(items) - 1 else separator, item] if index else [item]
    return line


def flattened(line: Any) -> list[Any]:
    return [part for item in line for part in flattened(item)] if isinstance(line, list | tuple) else [line]
