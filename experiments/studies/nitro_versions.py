"""NITRO's primal against its primal-dual version: Table 3 of Byrd, Hribar and Nocedal."""

from __future__ import annotations

from statistics import geometric_mean

from centralpath.experiments.problems import cutest
from centralpath.experiments.report.comparison import ratio
from centralpath.experiments.report.document import Cell, Column, Table, counted
from centralpath.experiments.report.measures import EVALUATIONS, mean_ratio, pairs
from centralpath.experiments.studies import departures, models
from centralpath.experiments.studies.published import NITRO_VERSIONS
from centralpath.experiments.studies.study import Reading, Results, Study, beside, verdict
from centralpath.experiments.tracking.rows import Row

VERSIONS = {"primal-dual": "primal_dual", "primal": "primal"}


def study() -> Study:
    own = ",".join(f"{models.__name__}:{name}" for name in NITRO_VERSIONS if hasattr(models, name))
    return Study(
        title="NITRO: primal against primal-dual",
        paper="Byrd, Hribar and Nocedal (1999) model the barrier's curvature by z / w (primal-dual) or by mu / w² "
        "(primal). On 14 CUTE problems the primal-dual version needs fewer function evaluations.",
        defaults=[f"problem=[{own}]" if cutest.available() else "problem=hs", "preset=nitro"],
        configurations={name: [f"antijam.version={option}"] for name, option in VERSIONS.items()},
        read=_read,
        changes=[*departures.NITRO_OPEN, *departures.REGION_RULES],
        headline=_headline,
        differences=[
            "With the extra cutest, the problems are 12 of the paper's at its sizes; S2MPJ lacks GAUSSELM and NGONE. "
            "Without it they are the built-in Hock-Schittkowski ones, and only the overall ratio compares.",
            departures.OF_NITRO,
            "A run here must pass our stopping test, which is relative where the paper's is absolute. The paper also "
            "reports the share of steps inside the trust region, which is not recorded here.",
        ],
    )


def _evaluations(row: Row) -> int | None:
    return row.evaluations if row.solved else None


def _headline(results: Results) -> dict[Column, Cell]:
    primal_dual, primal = results.entries
    solved = {Column(entry.name, "d", "Solved"): sum(row.solved for row in entry.rows) for entry in results.entries}
    return {**solved, Column("Evaluations", ".2f"): mean_ratio(pairs(primal_dual, primal), EVALUATIONS)}


def _read(results: Results) -> Reading:
    primal_dual, primal = results.entries
    both = pairs(primal_dual, primal)
    rows: list[list[Cell]] = [
        [a.problem, a.n, _evaluations(a), _evaluations(b), *NITRO_VERSIONS.get(a.problem.lower(), (None, None))]
        for a, b in both
    ]
    columns = [Column(name, "d", group) for group in ("Here", "Published") for name in VERSIONS]
    caption = "Function evaluations. A dash here is a failure."
    table = Table("evaluations", caption, [Column("Problem"), Column("n", "d"), *columns], rows)
    solved = [sum(row.solved for row in entry.rows) for entry in results.entries]
    findings = [f"Of {counted(len(both), 'problem')}, primal-dual solves {solved[0]} and primal {solved[1]}."]
    if any(a.solved and b.solved for a, b in both):
        ours = mean_ratio(both, EVALUATIONS)
        theirs = geometric_mean(a / b for a, b in NITRO_VERSIONS.values() if b)
        findings += [
            f"{verdict(ours < 1)}: the primal-dual version needs fewer evaluations, {ratio(both, EVALUATIONS)} of the "
            "primal version's in the geometric mean where both solve, with its 95% interval.",
            beside("That ratio", ours, theirs, ".2f"),
        ]
    if known := [(a.evaluations, it[0]) for a, _ in both if a.solved and (it := NITRO_VERSIONS.get(a.problem.lower()))]:
        here, there = map(sum, zip(*known, strict=True))
        findings.append(beside(f"Primal-dual evaluations on {counted(len(known), 'problem')}", here, there, ",d"))
    return Reading(findings, [table])
