"""Mehrotra's step on Hock-Schittkowski: Table 1 of Shanno and Vanderbei."""

from __future__ import annotations

import re

from centralpath.experiments.report.document import Cell, Column, Table
from centralpath.experiments.report.measures import by_problem, solved_by_all
from centralpath.experiments.studies.published import PREDICTOR_CORRECTOR
from centralpath.experiments.studies.study import Reading, Results, Study, verdict


def study() -> Study:
    return Study(
        title="Predictor-corrector on Hock-Schittkowski",
        paper="Shanno and Vanderbei (2000) add Mehrotra's predictor-corrector to LOQO, and drop it for good once it "
        "gives a poor direction. On 114 Hock-Schittkowski problems it cuts the iterations from 2,787 to 2,404.",
        defaults=["problem=hs", "preset=loqo"],
        configurations={
            "standard": ["step=standard"],
            "corrector, never retried": ["step=mehrotra", "step.retry_after=null"],
            "corrector, retried": ["step=mehrotra", "step.retry_after=0"],
        },
        read=_read,
        differences=[
            "The paper's models went through AMPL's presolve, and some differ from CUTEst's in their form or start. "
            "Single counts also hang on details that it leaves open, such as the first slacks: compare the totals.",
            "The paper never returns to the predictor-corrector, and the run that never retries is its method. The "
            "default preset tries it again at the next iteration.",
            "Totals here leave out a problem that some run failed; the paper counts its one failure as 200.",
        ],
    )


def _published(problem: str) -> tuple[int, int] | None:
    number = re.fullmatch(r"hs(\d+)", problem.lower())
    return PREDICTOR_CORRECTOR.get(int(number[1])) if number else None


def _read(results: Results) -> Reading:
    entries, solved = results.entries, solved_by_all(results.entries)
    shared = {name for name in solved if _published(name)} or solved
    ours = [sum(row.iterations for row in entry.rows if row.problem in shared) for entry in entries]
    known = [counts for name in shared if (counts := _published(name))]
    theirs = [sum(counts[at] for counts in known) or None for at in (0, 1)] + [None]
    totals: list[list[Cell]] = [
        [
            entry.name,
            sum(row.solved for row in entry.rows),
            own,
            _saving(own, ours[0]),
            other,
            _saving(other, theirs[0]),
        ]
        for entry, own, other in zip(entries, ours, theirs, strict=True)
    ]
    columns = [Column("Step"), Column("Solved", "d", "Here")]
    for group in ("Here", "Published"):
        columns += [Column("Iterations", ",d", group), Column("Saving", ".0%", group)]
    caption = (
        f"Total iterations on the {len(shared)} problems that all runs solved{' and the paper lists' * bool(known)}."
    )

    each: list[list[Cell]] = [
        [name, *(row.iterations if row and row.solved else None for row in rows), *(_published(name) or (None, None))]
        for name, rows in by_problem(entries).items()
    ]
    by_step = [Column(entry.name, "d", "Here") for entry in entries]
    by_step += [Column(entry.name, "d", "Published") for entry in entries[:2]]
    findings = [
        f"{verdict(ours[1] < ours[0])}: the predictor-corrector saves iterations ({ours[1]:,} against "
        f"{ours[0]:,}). With retries it takes {ours[2]:,}."
    ]
    tables = [
        Table("totals", caption, columns, totals),
        Table(
            "iterations", "Iterations on each problem; a dash here is a failure.", [Column("Problem"), *by_step], each
        ),
    ]
    return Reading(findings if shared else ["No problem was solved by all three runs."], tables)


def _saving(iterations: int | None, standard: int | None) -> float | None:
    return 1 - iterations / standard if iterations and standard else None
