"""The comparative study of Benson, Shanno and Vanderbei (2001), with our presets in place of its three codes."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from centralpath.experiments.report.document import Block, Cell, Column, Figure, Table
from centralpath.experiments.report.measures import TIME
from centralpath.experiments.report.sections import profile_figure
from centralpath.experiments.studies import claims, departures, fill
from centralpath.experiments.studies.direct_or_cg import claims_on
from centralpath.experiments.studies.published import BY_CLASS
from centralpath.experiments.studies.study import Reading, Results, Study, beside
from centralpath.experiments.tracking.reading import Entry
from centralpath.experiments.tracking.rows import PROBLEM_CLASSES, Row

FEW_DEGREES = 300  # of freedom, n - m; the paper says "several hundreds"
UNTESTED = (
    "The paper draws no conclusion on mixed constraints. Those on splitting free variables and on LOQO's starting "
    "values rest on tuned runs, which this study does not make."
)


def study() -> Study:
    return Study(
        title="Line search, trust region and active set, by class of problem",
        paper="Benson, Shanno and Vanderbei (2001) compare LOQO, KNITRO and SNOPT on 238 problems with at least 1,000 "
        "variables and constraints, in eight classes. Here the presets loqo, nitro and sqp stand for the three.",
        defaults=["problem=cops"],
        configurations={"LOQO": ["preset=loqo"], "NITRO": ["preset=nitro"], "SQP": ["preset=sqp"]},
        read=_read,
        changes=departures.OPEN_IN_BOTH,
        headline=_headline,
        differences=[
            "The paper times three programs, each with its own linear algebra and stopping rule. Here the methods "
            "share one model, one test of a solution and one time limit, which is far shorter than the paper's.",
            "Much of KNITRO's lead on equality constraints came from LOQO's dense factors (the cvxqp and ncvxqp "
            "families, gilbert). Here a dense row does not fill the factors and dense blocks are quick, while each "
            "conjugate gradient iteration of NITRO pays Python's overhead.",
            "The preset sqp follows the paper's outline of SNOPT, and is not SNOPT.",
            departures.OF_LOQO,
            departures.OF_NITRO,
            "The built-in problems are few, and smaller than the paper's. For firmer verdicts, give a folder of "
            "models: problem=FOLDER suite.min_size=1000.",
        ],
    )


def _claims(results: Results) -> list[claims.Claim]:
    loqo, nitro, sqp = results.entries
    return [
        claims.beats("on equality QPs, NITRO beats LOQO", nitro, [loqo], _of("equality QP")),
        claims.beats("on inequality QPs, LOQO beats both others", loqo, [nitro, sqp], _of("inequality QP")),
        claims.beats("on unconstrained QPs, LOQO beats both others", loqo, [nitro, sqp], _of("unconstrained QP")),
        claims.beats("on equality NLPs, NITRO beats LOQO", nitro, [loqo], _of("equality NLP")),
        claims.beats("on inequality NLPs, LOQO beats both others", loqo, [nitro, sqp], _of("inequality NLP")),
        *claims_on(loqo, nitro, fill.work_by_problem(results)),
        claims.beats("with many degrees of freedom, Newton steps beat SQP", loqo, [sqp], _has_much_freedom),
        claims.beats("with few degrees of freedom, SQP beats Newton steps", sqp, [loqo], _has_little_freedom),
    ]


def _headline(results: Results) -> dict[Column, Cell]:
    solved = {Column(entry.name, "d", "Solved"): sum(row.solved for row in entry.rows) for entry in results.entries}
    return {**solved, Column("Claims that hold", "d"): sum(claim.wins > claim.losses for claim in _claims(results))}


def _shares_solved(entries: Sequence[Entry]) -> Iterator[str]:
    total, *published = map(sum, zip(*BY_CLASS.values(), strict=True))
    for entry, solved in zip(entries, published, strict=True):
        share = sum(row.solved for row in entry.rows) / len(entry.rows)
        yield beside(f"Solved by {entry.name}", share, solved / total, ".0%")


def _read(results: Results) -> Reading:
    entries, tested = results.entries, _claims(results)
    terms = (
        f"LOQO stands for direct Newton steps and NITRO for CG. Factors are dense above {fill.DENSE} operations for "
        f"each entry of the KKT matrix, and degrees of freedom are many above n - m = {FEW_DEGREES}. The two claims "
        "that favour CG and SQP are stronger than the paper's, which says only that each can be efficient there."
    )
    blocks: list[Block] = [_classes(entries), claims.table_of(tested), terms, *_profiles(entries)]
    held = f"{sum(claim.wins > claim.losses for claim in tested)} of these {len(tested)} claims of the paper hold here."
    return Reading([held, *(claim.sentence() for claim in tested), *_shares_solved(entries), UNTESTED], blocks)


def _of(problem_class: str) -> Callable[[Row], bool]:
    return lambda row: row.problem_class == problem_class


def _has_much_freedom(row: Row) -> bool:
    return row.n - row.m > FEW_DEGREES


def _has_little_freedom(row: Row) -> bool:
    return not _has_much_freedom(row)


def _classes(entries: Sequence[Entry]) -> Table:
    rows: list[list[Cell]] = []
    for name in PROBLEM_CLASSES:
        members = [list(filter(_of(name), entry.rows)) for entry in entries]
        solved = [[row.seconds for row in own if row.solved] for own in members]
        rows.append([name, max(map(len, members)), *map(len, solved), *map(sum, solved), *BY_CLASS[name]])
    columns = [Column("Class"), Column("Of", "d", "Solved")]
    columns += [Column(entry.name, *kind) for kind in (("d", "Solved"), (".2f", "Seconds")) for entry in entries]
    columns += [Column(title, "d", "Published") for title in ("Of", "LOQO", "KNITRO", "SNOPT")]
    return Table(
        "classes", "Problems solved and the seconds that those took, as in the paper's Table 1.", columns, rows
    )


def _profiles(entries: Sequence[Entry]) -> Iterator[Figure]:
    for name in PROBLEM_CLASSES:
        members = [replace(entry, rows=list(filter(_of(name), entry.rows))) for entry in entries]
        if any(len(entry.rows) > 1 for entry in members):
            yield profile_figure(members, TIME, name)
