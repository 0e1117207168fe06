"""A paper's claim that one method beats another, put to the data."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

from centralpath.experiments.report.document import Cell, Column, Table, counted
from centralpath.experiments.report.measures import TIME, mean_ratio, pairs
from centralpath.experiments.studies.study import verdict
from centralpath.experiments.tracking.reading import Entry
from centralpath.experiments.tracking.rows import Row

FEW = 5  # problems, below which a verdict is only a hint
RULE = (
    "A method wins a problem if it solves it and its rivals fail or take longer. A claim holds if the method that it "
    "favours wins more problems than it loses. The time ratio is that method's over its first rival's, in the "
    "geometric mean where both solve."
)


class Claim(NamedTuple):
    statement: str
    wins: int
    losses: int
    time_ratio: float

    @property
    def verdict(self) -> str:
        if self.wins == self.losses:
            return "Undecided" if self.wins else "Untested"
        return verdict(self.wins > self.losses)

    def sentence(self) -> str:
        decided = self.wins + self.losses
        score = f"{self.wins} won, {self.losses} lost" if decided else "no such problem was solved"
        caution = f"; only {counted(decided, 'problem')}" if 0 < decided < FEW else ""
        return f"{self.verdict}: {self.statement} ({score}{caution})."


def beats(statement: str, favoured: Entry, rivals: Sequence[Entry], keep: Callable[[Row], bool]) -> Claim:
    best: dict[str, float] = {}
    for row in (row for rival in rivals for row in rival.rows if row.solved and keep(row)):
        best[row.problem] = min(row.seconds, best.get(row.problem, row.seconds))
    own = {row.problem: row.seconds for row in favoured.rows if row.solved and keep(row)}
    won = {problem for problem, seconds in own.items() if problem not in best or seconds < best[problem]}
    return Claim(statement, len(won), len(best.keys() - won), mean_ratio(pairs(favoured, rivals[0], keep), TIME))


def table_of(claims: Sequence[Claim]) -> Table:
    columns = [Column("The paper finds that"), Column("Here"), Column("Won", "d"), Column("Lost", "d")]
    rows: list[list[Cell]] = [[it.statement, it.verdict, it.wins, it.losses, it.time_ratio] for it in claims]
    return Table("conclusions", RULE, [*columns, Column("Time ratio", ".2f")], rows)
