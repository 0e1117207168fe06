"""Direct factorization against conjugate gradients: the first two conclusions of the comparative study."""

from __future__ import annotations

from collections.abc import Mapping
from statistics import geometric_mean

from centralpath.experiments.report.document import Cell, Column, Table, counted
from centralpath.experiments.report.measures import TIME, mean_ratio, pairs
from centralpath.experiments.studies import claims, fill, models
from centralpath.experiments.studies.departures import Change
from centralpath.experiments.studies.published import DIRECT_AND_CG, KIN
from centralpath.experiments.studies.study import Reading, Results, Study, beside
from centralpath.experiments.tracking.reading import Entry


def study() -> Study:
    return Study(
        title="Direct factorization against conjugate gradients",
        paper="Benson, Shanno and Vanderbei (2001) find that a Newton step from a factorization beats conjugate "
        "gradients where the factors are sparse, and that conjugate gradients can win where they are dense and the "
        "matrix is well conditioned.",
        defaults=[f"problem=[cops,{models.__name__}:large_scattered_qp]"],
        configurations={"direct": ["linsolver=ldl"], "CG": ["linsolver=cg"]},
        read=_read,
        changes=[
            Change("none of our additions", "preset=bare"),
            Change("CG stops as early as NITRO's", "linsolver.forcing=0.01", ["CG"]),
        ],
        headline=_headline,
        differences=[
            "The paper compares two codes, LOQO and KNITRO, that differ in much else. Here only the linear solver "
            "changes. A built-in problem is set beside the paper's model of its kind, often of another size.",
            "KNITRO's conjugate gradients had no preconditioner for the Hessian. Ours have its diagonal, and stop "
            "early while the iterate is far from a solution.",
            "Two of the paper's dense cases are not dense here: a dense row (gilbert) is eliminated last, and a "
            "function of a long sum (penalty1) is kept as an outer product. Dense factors are also quicker than they "
            "were, through blocked matrix products, so conjugate gradients need a larger problem to win.",
        ],
    )


def claims_on(direct: Entry, cg: Entry, work: Mapping[str, float]) -> list[claims.Claim]:
    sparse = {name for name, operations in work.items() if operations <= fill.DENSE}
    dense = {name for name, operations in work.items() if operations > fill.DENSE}
    return [
        claims.beats("with sparse factors, a direct step beats CG", direct, [cg], lambda row: row.problem in sparse),
        claims.beats("with dense factors, CG beats a direct step", cg, [direct], lambda row: row.problem in dense),
    ]


def _headline(results: Results) -> dict[Column, Cell]:
    direct, cg = results.entries
    figures: dict[Column, Cell] = {}
    tested = claims_on(direct, cg, fill.work_by_problem(results))
    for group, claim in zip(("Direct, if sparse", "CG, if dense"), tested, strict=True):
        figures |= {Column("Won", "d", group): claim.wins, Column("Lost", "d", group): claim.losses}
    return figures


def _kin(problem: str) -> tuple[str | None, float | None]:
    """The paper's model of this kind, and its time with CG over that with a factorization."""
    kin = KIN.get(problem, problem.lower())
    return (kin, DIRECT_AND_CG[kin][1] / DIRECT_AND_CG[kin][0]) if kin in DIRECT_AND_CG else (None, None)


def _beside_the_paper(direct: Entry, cg: Entry) -> list[str]:
    known = [
        (pair, it) for pair in pairs(cg, direct) if all(row.solved for row in pair) and (it := _kin(pair[0].problem)[1])
    ]
    if not known:
        return []
    both, published = zip(*known, strict=True)
    what = f"CG's time over the direct solver's, on {counted(len(known), 'problem')} with kin in the paper"
    return [beside(what, mean_ratio(both, TIME), geometric_mean(published), ".2f")]


def _read(results: Results) -> Reading:
    direct, cg = results.entries
    work = fill.work_by_problem(results)
    rows: list[list[Cell]] = []
    for a, b in sorted(pairs(direct, cg), key=lambda pair: work.get(pair[0].problem, 0.0)):
        each_step = b.counts.get("linear_iterations", 0) / max(b.iterations, 1)
        seconds = [row.seconds if row.solved else None for row in (a, b)]
        rows.append([a.problem, work.get(a.problem), each_step, *seconds, mean_ratio([(b, a)], TIME), *_kin(a.problem)])
    columns = [Column("Problem"), Column("Work", ",.0f"), Column("CG a step", ",.0f")]
    columns += [Column("Direct", ".3f", "Seconds"), Column("CG", ".3f", "Seconds"), Column("Ratio", ".2f", "Seconds")]
    columns += [Column("Model", "", "Published"), Column("Ratio", ".3g", "Published")]
    caption = (
        f"Work is the operations of a factorization for each entry of the KKT matrix; above {fill.DENSE} the factors "
        "count as dense. A ratio is the time of conjugate gradients over that of the direct solver."
    )
    tested = claims_on(direct, cg, work)
    findings = [*(it.sentence() for it in tested), *_beside_the_paper(direct, cg)]
    return Reading(findings, [Table("times", caption, columns, rows), claims.table_of(tested)])
