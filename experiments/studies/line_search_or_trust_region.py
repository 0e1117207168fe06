"""LOQO's method against NITRO's: Tables 1 and 2 of the paper on jamming."""

from __future__ import annotations

from math import isfinite

from centralpath.experiments.report.document import Cell, Column, Table
from centralpath.experiments.report.measures import SIZE_CLASSES, TIME, mean_ratio, pairs, size_class
from centralpath.experiments.studies import claims, departures
from centralpath.experiments.studies.published import BY_SIZE
from centralpath.experiments.studies.study import Reading, Results, Study, beside


def study() -> Study:
    return Study(
        title="Line search against trust region",
        paper="In their paper on jamming, Benson, Shanno and Vanderbei run LOQO, a line-search code, and NITRO, a "
        "trust-region code, on 889 problems. LOQO is the quicker and more robust on small and medium ones, and the "
        "two are level on large ones.",
        defaults=["problem=builtin"],
        configurations={"LOQO": ["preset=loqo"], "NITRO": ["preset=nitro"]},
        read=_read,
        changes=departures.OPEN_IN_BOTH,
        headline=_headline,
        differences=[
            "The paper times two separate programs. Here the methods share their derivatives, linear solver and "
            "stopping test, so a ratio reflects the algorithms; the paper notes that NITRO's answers were the less "
            "accurate.",
            "A trust-region step runs its conjugate gradients as many short operations, each with Python's overhead, "
            "while a line-search step is one compiled factorization. This counts against NITRO most on small problems.",
            "The NITRO of the paper refused more than 10,000 variables, and attempted only 30 very large problems.",
            departures.OF_LOQO,
            departures.OF_NITRO,
        ],
    )


def _headline(results: Results) -> dict[Column, Cell]:
    loqo, nitro = results.entries
    solved = {Column(entry.name, "d", "Solved"): sum(row.solved for row in entry.rows) for entry in results.entries}
    return {**solved, Column("Time", ".2f"): mean_ratio(pairs(loqo, nitro), TIME)}


def _read(results: Results) -> Reading:
    loqo, nitro = results.entries
    rows: list[list[Cell]] = []
    times = []
    for size in SIZE_CLASSES:
        both = [pair for pair in pairs(loqo, nitro) if size_class(pair[0]) == size]
        solved = (sum(pair[at].solved for pair in both) for at in (0, 1))
        rows.append([size, len(both), *solved, time := mean_ratio(both, TIME), *BY_SIZE[size]])
        if isfinite(time):
            times.append(beside(f"LOQO's time over NITRO's on {size} problems", time, BY_SIZE[size][-1], ".2f"))
    columns = [Column("Size")]
    for group in ("Here", "Published"):
        columns += [
            *(Column(title, "d", group) for title in ("Problems", "LOQO", "NITRO")),
            Column("Time", ".2f", group),
        ]
    caption = "Problems solved, and the geometric mean of LOQO's time over NITRO's where both solve."
    statement = "on small and medium problems, the line search beats the trust region"
    claim = claims.beats(statement, loqo, [nitro], lambda row: size_class(row) in ("small", "medium"))
    large = claims.beats("", loqo, [nitro], lambda row: "large" in size_class(row))
    findings = [claim.sentence()]
    if large.wins or large.losses:
        findings.append(
            f"On larger ones, where the paper finds them level, it won {large.wins} and lost {large.losses}."
        )
    return Reading([*findings, *times], [Table("sizes", caption, columns, rows), claims.table_of([claim])])
