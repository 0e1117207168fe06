"""The Wächter-Biegler example: section 5 and Figure 1 of the paper on jamming."""

from __future__ import annotations

from dataclasses import asdict, dataclass, replace
from functools import partial
from itertools import chain
from typing import Any

from centralpath.core.state import Iterate
from centralpath.experiments import problems
from centralpath.experiments.report.document import Cell, Column, Figure, Table, counted
from centralpath.experiments.studies import departures, jamming_figure
from centralpath.experiments.studies.departures import Change
from centralpath.experiments.studies.study import Reading, Results, Study, beside
from centralpath.experiments.tracking.rows import Row
from centralpath.numeric import Mask
from centralpath.result import Iteration, Result
from centralpath.solver import Solver
from centralpath.strategies.antijam.shift import SlackShift

EQUALITIES, INEQUALITIES = "wachter_biegler", "wachter_biegler_inequalities"
FORMS = {EQUALITIES: "Equalities (14)", INEQUALITIES: "Inequalities (15)"}
REMEDIES = {
    "no remedy": "none",
    "slack shifting": "shift",
    "trust region": "trust_region",
    "modified barrier": "modified_barrier",
}
PUBLISHED_JAM = -1.127
PUBLISHED_ITERATIONS = 21
PUBLISHED_SHIFTS = 1
PUBLISHED = {"LOQO without shifting": f"jams at {PUBLISHED_JAM} after 10", "LOQO": f"solves in {PUBLISHED_ITERATIONS}"}
BOTH_SMALL = 2e-4  # the second slack is 1.09e-4 when the first falls below the paper's 1e-4
SIZES = (1, 2, 3, 5, 10, 20, 50)  # of a shift that is given, not computed
OWN_CHANGES = (
    Change("both slacks count as small", f"antijam.small={BOTH_SMALL}"),
    Change("x is not split", "method.formulation.split_free_variables=false"),
)


def study() -> Study:
    bare = {name: ["preset=bare", f"antijam={option}", "restoration=none"] for name, option in REMEDIES.items()}
    loqo = {"LOQO without shifting": ["preset=loqo", "antijam=none"], "LOQO": ["preset=loqo"]}
    changes = (*OWN_CHANGES, *departures.LOQO_OPEN, *departures.SHIFT_RULES, *departures.MERIT_RULES)
    return Study(
        title="Jamming on the Wächter-Biegler example",
        paper="Minimize x subject to x² ≥ 1 and x ≥ 1, from x = -2. Benson, Shanno and Vanderbei, in their paper on "
        "jamming, show that a line-search interior method stalls near x = -1, where both slacks vanish. They propose "
        "three remedies, and try one: with a single shift of the slacks, LOQO reaches x = 1.",
        defaults=[f"problem=[{','.join(FORMS)}]"],
        configurations={**bare, **loqo, "default": ["preset=default"]},
        read=_read,
        changes=departures.applied_to(changes, "LOQO"),
        headline=_headline,
        differences=[
            "The paper shifts once, by a large amount. Here one slack is just above its threshold when the other is "
            "shifted, and makes the harmonic mean tiny. Once both are shifted, the mean is of the two parts of the "
            "split x, whose first values the paper does not give, and it is too small to end the jam.",
            "Each jam inflates the multipliers and the penalty, which LOQO never lowers. Most of our iterations are "
            "short steps under that penalty, after the last shift.",
            "The paper's model went through AMPL, whose presolve can make x ≥ 1 a bound, so that x is not split. The "
            "mean then has no terms, and the paper does not say what LOQO does. Here the residual stands in for it.",
            departures.OF_LOQO,
            "The paper reports its jam as soon as the slacks are below 1e-9. A run here goes on until it can take no "
            "step, and counts a shift as an iteration.",
            "The paper ran only LOQO, on form 15. The three remedies on preset=bare are as we built them, with our "
            "own rules on; the paper describes the trust region and the modified barrier untried.",
        ],
    )


def _read(results: Results) -> Reading:
    names = [row.problem for row in results.entries[0].rows]
    columns = [Column("Method")]
    for group in (FORMS.get(name, name) for name in names):
        columns += [Column("Status", "", group), Column("Iter.", "d", group), Column("x", ".3f", group)]
    rows: list[list[Cell]] = [
        [entry.name, *chain(*(_outcome(results, entry.name, row) for row in entry.rows)), PUBLISHED.get(entry.name)]
        for entry in results.entries
    ]
    table = Table(
        "jamming",
        "The solution is x = 1. The x shown is the last iterate's.",
        [*columns, Column("Published (15)")],
        rows,
    )
    paths = {name: _path(results.solver(name), EQUALITIES) for name in REMEDIES}
    figure = Figure("iterates", jamming_figure.CAPTION, partial(jamming_figure.draw, paths=paths))
    through = [entry.name for entry in results.entries if all(row.solved for row in entry.rows)]
    stuck = [entry.name for entry in results.entries if entry.name not in through]
    findings = [f"{what}: {', '.join(who) or 'none'}." for what, who in (("Solved", through), ("Stopped short", stuck))]
    sizes, needed = _given_shifts(results.solver("LOQO"))
    return Reading([*findings, *_beside_the_paper(results), needed], [table, figure, sizes])


def _outcome(results: Results, run: str, row: Row) -> list[Cell]:
    if row.solved or row.problem not in FORMS:
        return [row.status, row.iterations, row.objective]
    return [row.status, row.iterations, _last_x(results.solver(run), row.problem)]  # the row has the best point


def _last_x(solver: Solver, name: str) -> float:
    return solver.solve(problems.load(name)).history[-1].objective


def _path(solver: Solver, name: str) -> jamming_figure.Path:
    steps: list[Iteration] = []
    return jamming_figure.Path(solver.solve(problems.load(name), observers=[steps.append]), steps)


def _shifts(result: Result) -> list[float]:
    return [step.columns["shift_size"] for step in result.history if step.columns and "shift_size" in step.columns]


def _beside_the_paper(results: Results) -> list[str]:
    stop = _last_x(results.solver("LOQO without shifting"), INEQUALITIES)
    run = results.solver("LOQO").solve(problems.load(INEQUALITIES))
    sizes = ", ".join(f"{size:.2g}" for size in _shifts(run))
    return [
        beside("Where LOQO stops without shifting, on form 15", stop, PUBLISHED_JAM, ".3f"),
        beside(f"Its iterations with shifting ({run.status})", run.iterations, PUBLISHED_ITERATIONS, "d"),
        beside(f"Its shifts{f' (by {sizes})' if sizes else ''}", len(_shifts(run)), PUBLISHED_SHIFTS, "d"),
    ]


def _figures(run: Result, group: str) -> dict[Column, Cell]:
    iterations = run.iterations if run.status.solved else None
    return {Column("Shifts", "d", group): len(_shifts(run)), Column("Iter.", "d", group): iterations}


def _headline(results: Results) -> dict[Column, Cell]:
    on_14, on_15 = (_figures(results.solver("LOQO").solve(problems.load(name)), it) for name, it in FORMS.items())
    return on_14 | on_15


@dataclass
class _GivenShift(SlackShift):
    size: float = 1.0

    def amount(self, current: Iterate, jammed: Mask) -> float:
        return self.size


def _given_shifts(loqo: Solver) -> tuple[Table, str]:
    """How large one shift must be, with the multipliers kept and with them reset."""
    method: Any = loqo.method
    runs = {}
    for group, reset in (("Multipliers kept", False), ("Multipliers reset", True)):
        settings: dict[str, Any] = asdict(method.antijam) | {"small": BOTH_SMALL, "reset_multipliers": reset}
        methods = (replace(method, antijam=_GivenShift(**settings, size=size)) for size in SIZES)
        runs[group] = [replace(loqo, method=it).solve(problems.load(INEQUALITIES)) for it in methods]
    figures = [
        {column: cell for group, own in runs.items() for column, cell in _figures(own[at], group).items()}
        for at in range(len(SIZES))
    ]
    rows: list[list[Cell]] = [[size, *own.values()] for size, own in zip(SIZES, figures, strict=True)]
    caption = "LOQO on form 15, if both slacks are shifted by a given amount in place of the mean. A dash is a failure."
    least = [
        next((size for size, run in zip(SIZES, own, strict=True) if run.status.solved and len(_shifts(run)) == 1), None)
        for own in runs.values()
    ]
    if_kept, if_reset = (size or "none" for size in least)
    finding = (
        f"Of {counted(len(SIZES), 'size')} from {SIZES[0]} to {SIZES[-1]}, the least single shift that ends the jam is "
        f"{if_kept} if the multipliers are kept, and {if_reset} if they are reset."
    )
    return Table("shifts", caption, [Column("Amount", "d"), *figures[0]], rows), finding
