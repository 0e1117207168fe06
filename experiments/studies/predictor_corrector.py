"""Mehrotra's step on Hock-Schittkowski: Table 1 of Shanno and Vanderbei."""

from __future__ import annotations

import re
from collections.abc import Sequence

from centralpath.experiments.report.comparison import is_dearer, ratio
from centralpath.experiments.report.document import Cell, Column, Table
from centralpath.experiments.report.measures import ITERATIONS, by_problem, pairs, solved_by_all
from centralpath.experiments.studies import departures
from centralpath.experiments.studies.published import PREDICTOR_CORRECTOR
from centralpath.experiments.studies.study import Reading, Results, Study, beside, verdict
from centralpath.experiments.tracking.reading import Entry

# The two things that preset=loqo_mehrotra changes in preset=loqo.
CORRECTOR = ["step=mehrotra", "step.retry_after=null", "step.must_lengthen=false", "step.skip_while_held=false"]
FORMULA = ["barrier=predictor", "barrier.floor=1e-4"]
ENDS = ("neither", "both")  # the paper's two runs


def study() -> Study:
    shared = [it for it in (*departures.LOQO_OPEN, *departures.MERIT_RULES) if "least_share" not in it.override]
    return Study(
        title="Predictor-corrector on Hock-Schittkowski",
        paper="Shanno and Vanderbei (2000) add Mehrotra's predictor-corrector to LOQO, which both corrects the "
        "direction and takes mu from the predictor's length. They drop it for good once it gives a poor direction. On "
        "114 Hock-Schittkowski problems it cuts the iterations from 2,787 to 2,404.",
        defaults=["problem=hs", "preset=loqo"],
        configurations={
            "neither": ["step=standard"],
            "mu formula alone": ["step=standard", *FORMULA],
            "corrector alone": CORRECTOR,
            "both": [*CORRECTOR, *FORMULA],
        },
        read=_read,
        changes=[*departures.applied_to(shared, *ENDS), *departures.applied_to(departures.CORRECTOR_RULES, "both")],
        headline=_headline,
        differences=[
            "The paper gives no formula for mu from the predictor. That of barrier=predictor is ours, so each saving "
            "with it rests on our choice. It also stays in use after the corrector is dropped, where the paper goes "
            "back to its first algorithm.",
            departures.OF_LOQO,
            "The paper's models went through AMPL's presolve, and some differ from CUTEst's in their form or start.",
            "Totals here leave out a problem that some run failed; the paper counts its one failure as 200.",
        ],
    )


def _published(problem: str) -> tuple[int, int] | None:
    number = re.fullmatch(r"hs(\d+)", problem.lower())
    return PREDICTOR_CORRECTOR.get(int(number[1])) if number else None


def _shared(entries: Sequence[Entry]) -> set[str]:
    """The problems that all solve and the paper lists, if it lists any of them."""
    solved = solved_by_all(entries)
    return {name for name in solved if _published(name)} or solved


def _total(entry: Entry, problems: set[str]) -> int:
    return sum(row.iterations for row in entry.rows if row.problem in problems)


def _solved(entry: Entry) -> int:
    return sum(row.solved for row in entry.rows)


def _saving(iterations: int | None, standard: int | None) -> float | None:
    return 1 - iterations / standard if iterations and standard else None


def _headline(results: Results) -> dict[Column, Cell]:
    ends = [entry for entry in results.entries if entry.name in ENDS]
    totals = [_total(entry, _shared(ends)) for entry in ends]
    return {
        **{Column(entry.name, "d", "Solved"): _solved(entry) for entry in ends},
        **{Column(name, ",d", "Iterations"): total for name, total in zip(ENDS, totals, strict=True)},
        Column("Saving", ".0%", "Iterations"): _saving(totals[1], totals[0]),
    }


def _read(results: Results) -> Reading:
    entries, shared = results.entries, _shared(results.entries)
    known = [counts for name in shared if (counts := _published(name))]
    ours = {entry.name: _total(entry, shared) for entry in entries}
    theirs = {name: sum(counts[at] for counts in known) for at, name in enumerate(ENDS) if known}
    rows: list[list[Cell]] = []
    for entry in entries:
        own, other = ours[entry.name], theirs.get(entry.name)
        published: list[Cell] = [other, _saving(other, theirs.get("neither")), own - other if other else None]
        rows.append([entry.name, _solved(entry), own, _saving(own, ours["neither"]), *published])
    columns = [Column("Run"), Column("Solved", "d", "Here")]
    for group in ("Here", "Published"):
        columns += [Column("Iterations", ",d", group), Column("Saving", ".0%", group)]
    caption = (
        f"Total iterations on the {len(shared)} problems that all runs solved{' and the paper lists' * bool(known)}."
    )
    tables = [Table("totals", caption, [*columns, Column("Difference", "+,d")], rows), _each(entries)]
    if not ours["neither"]:
        return Reading(["No problem was solved by all runs."], tables)
    findings = _findings(entries)
    findings += [beside(f"Iterations with {name}", ours[name], total, ",d") for name, total in theirs.items()]
    return Reading(findings, tables)


def _findings(entries: Sequence[Entry]) -> list[str]:
    neither, formula, corrector, both = entries
    saves, costs = (is_dearer(pairs(*order), ITERATIONS) for order in ((neither, both), (both, neither)))
    over = {entry.name: ratio(pairs(entry, neither), ITERATIONS) for entry in (formula, corrector, both)}
    return [
        f"{verdict(saves) if saves or costs else 'Undecided'}: the predictor-corrector saves iterations. It takes "
        f"{over[both.name]} times as many, in the geometric mean with its 95% interval, and solves {_solved(both)} "
        f"against {_solved(neither)}.",
        f"Our mu formula alone takes {over[formula.name]} times as many, and the corrector alone "
        f"{over[corrector.name]}. With that formula, the corrector takes {ratio(pairs(both, formula), ITERATIONS)}.",
    ]


def _each(entries: Sequence[Entry]) -> Table:
    rows: list[list[Cell]] = [
        [name, *(row.iterations if row and row.solved else None for row in own), *(_published(name) or (None, None))]
        for name, own in by_problem(entries).items()
    ]
    columns = [Column(entry.name, "d", "Here") for entry in entries] + [Column(it, "d", "Published") for it in ENDS]
    caption = "Iterations on each problem; a dash here is a failure."
    return Table("iterations", caption, [Column("Problem"), *columns], rows)
