"""What a report says, apart from how it is written out. All text is plain: each writer escapes it."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from matplotlib.figure import Figure as Canvas

Cell = str | int | float | None
MISSING = "\N{EN DASH}"


class Column(NamedTuple):
    title: str
    format: str = ""  # of its numbers; a column without one holds text
    group: str = ""  # a heading that it shares with its neighbours

    def show(self, cell: Cell) -> str:
        if is_missing(cell):
            return MISSING
        return cell if isinstance(cell, str) else format(cell, self.format)


@dataclass(frozen=True)
class Table:
    name: str  # the stem of its files
    caption: str
    columns: Sequence[Column]
    rows: Sequence[Sequence[Cell]]

    def shown(self) -> list[list[str]]:
        return [[column.show(cell) for column, cell in zip(self.columns, row, strict=True)] for row in self.rows]

    def groups(self) -> list[tuple[str, int]]:
        """Each shared heading and its width; empty if there is none."""
        runs = [(group, len(list(run))) for group, run in groupby(column.group for column in self.columns)]
        return runs if any(group for group, _ in runs) else []


@dataclass(frozen=True)
class Figure:
    name: str
    caption: str
    draw: Callable[[Canvas], None]


Block = str | Table | Figure


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Document:
    title: str
    summary: Sequence[str]  # what it found, a sentence or two each
    sections: Sequence[Section]

    def blocks(self) -> Iterator[Block]:
        return (block for section in self.sections for block in section.blocks)


def is_missing(cell: Cell) -> bool:
    return cell is None or (isinstance(cell, float) and math.isnan(cell))


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
