"""The sections of a report. Each function gives none where the sweep has nothing for it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import UTC, datetime
from functools import partial
from itertools import combinations

from centralpath.experiments.report import figures, measures
from centralpath.experiments.report.comparison import CONFIDENCE, FEWEST_DRAWN, Ratio, ratio, same_paths
from centralpath.experiments.report.document import Block, Cell, Column, Document, Figure, Section, Table, counted
from centralpath.experiments.report.findings import findings, outcome
from centralpath.experiments.report.measures import COSTS, SIZE_CLASSES, TIME, pairs, size_class
from centralpath.experiments.tracking.reading import Entry, Sweep, differing_keys
from centralpath.experiments.tracking.rows import PROBLEM_CLASSES, SOLVED_TOLERANCE, Row
from centralpath.experiments.tracking.store import MACHINE_TAG

MOST_FOR_ALL_PAIRS = 6  # configurations; more are each set against the first
MOST_HISTORIES = 12
CONFIGURATION = Column("Configuration")
SECONDS = ".3f"
RATIO = ".2f"
SETTING_TAGS = {"version.centralpath": "Version", "git.commit": "Commit", MACHINE_TAG: "Machine"}
CAUSES = {
    "crash": "the worker process died",
    "error": "an exception, in loading or in solving",
    "failed": "the solver could not go on",
    "false_claim": "the solver claimed a solution that fails the test",
    "inexact": "the solver stopped at errors that are small but larger than the test allows",
    "infeasible": "the solver found no feasible point nearby",
    "interrupted": "the run was interrupted",
    "iteration_limit": "the limit on iterations was reached",
    "memory_limit": "the limit on memory was reached",
    "time_limit": "the limit on time was reached",
    "unbounded": "the objective or the iterates diverged",
}
SOLVED_MEANS = (
    f"A problem is solved when the answer's infeasibility, stationarity and complementarity are all at most "
    f"{SOLVED_TOLERANCE:g}, by one test that ignores what the solver said. Times leave out loading the problem."
)
INTERVAL_MEANS = (
    f"Each ratio has a {CONFIDENCE:.0%} bootstrap interval over the problems, which takes {FEWEST_DRAWN} of them; on a "
    f"single problem it is over {FEWEST_DRAWN} or more repeated timings. An interval that holds 1 shows no difference."
)


def report_of(sweep: Sweep) -> Document:
    title, entries = f"Report: {sweep.name}", [entry for entry in sweep.entries if entry.rows]
    if not entries:
        return Document(title, ["No problem passed the filters."], [])
    if len(entries) == len(entries[0].rows) == 1:
        return Document(title, outcome(entries[0].rows[0]), [*histories(entries), *runs(entries), *setting(entries)])
    parts = (
        overview,
        histories,
        profiles,
        by_class,
        pairwise,
        scaling,
        option_effects,
        failures,
        optima,
        runs,
        setting,
    )
    return Document(title, [*findings(entries), *sweep.notes], [found for part in parts for found in part(entries)])


def overview(entries: Sequence[Entry]) -> Iterator[Section]:
    common = measures.solved_by_all(entries)
    group = f"Totals on the {counted(len(common), 'problem')} that all solved"
    if not common:
        group = "Totals on what each solved"
    totals = [Column("Seconds", SECONDS, group), Column("Iterations", ",d", group), Column("Evaluations", ",d", group)]
    rows: list[list[Cell]] = []
    for entry in entries:
        own = [row for row in entry.rows if (row.problem in common if common else row.solved)]
        spent = (sum(getattr(row, cost.field) for row in own) if own else None for cost in COSTS)
        rows.append([entry.name, _solved(entry.rows), len(entry.rows), *spent])
    caption = "Each configuration is one set of options. An evaluation computes the objective and the constraints once."
    columns = [CONFIGURATION, Column("Solved", "d"), Column("Of", "d"), *totals]
    yield Section("Overview", [SOLVED_MEANS, Table("overview", caption, columns, rows)])


def histories(entries: Sequence[Entry]) -> Iterator[Section]:
    known = [entry for entry in entries if entry.history]
    blocks: list[Block] = [
        "The three errors fall to zero at a solution; an error that is exactly zero is not drawn. Where the method "
        "shifted the Hessian or a slack, corrected a step or restored feasibility (shaded), the lowest panel marks it. "
        "A column that a part adds to the log has a panel of its own."
    ]
    for number, entry in enumerate(known[:MOST_HISTORIES], 1):
        caption = f"{entry.rows[0].problem} with {entry.name}: {entry.rows[0].status}."
        blocks.append(Figure(f"convergence-{number}", caption, partial(figures.convergence, history=entry.history)))
    if len(known) > MOST_HISTORIES:
        blocks.append(f"These are the first {MOST_HISTORIES}. Give `centralpath report` the id of any other run.")
    if known:
        yield Section("Convergence", blocks)


def profiles(entries: Sequence[Entry]) -> Iterator[Section]:
    if len(entries) > 1 and len(measures.by_problem(entries)) > 1:
        text = (
            "Each curve is a Dolan-Moré profile: the share of all problems that a configuration solves within some "
            "factor of the best configuration's cost on that problem. Higher is better. The left end tells how often "
            "it is the best, and the right end how much it solves at all: a failure never counts."
        )
        yield Section("Performance profiles", [text, *(profile_figure(entries, cost) for cost in COSTS)])


def profile_figure(entries: Sequence[Entry], cost: measures.Cost, subject: str = "") -> Figure:
    name = "-".join(["profile", cost.name, *subject.lower().split()])
    caption = f"Profile by {cost.name}{subject and ': ' + subject}."
    return Figure(name, caption, partial(figures.profile, entries=entries, cost=cost))


def by_class(entries: Sequence[Entry]) -> Iterator[Section]:
    sizes = "By variables plus constraints: small is under 100, medium under 1,000, and large under 10,000."
    quadratic = "Quadratic programs (a linear or quadratic objective, and linear constraints), by their constraints."
    tables = [
        _class_table("by-size", sizes, entries, SIZE_CLASSES, size_class),
        _class_table("by-class-qp", quadratic, entries, PROBLEM_CLASSES[:4], _problem_class),
        _class_table("by-class-nlp", "Other nonlinear programs.", entries, PROBLEM_CLASSES[4:], _problem_class),
    ]
    text = (
        "Problems solved, and the total seconds that those took. Each heading has the number of problems in the "
        "class. Bounds on variables do not count as constraints, and mixed means both equalities and inequalities."
    )
    if filled := [table for table in tables if len(table.columns) > 1]:
        yield Section("By size and class", [text, *filled])


def pairwise(entries: Sequence[Entry]) -> Iterator[Section]:
    if len(entries) < 2:
        return
    sizes = [name for name in SIZE_CLASSES if any(size_class(row) == name for it in entries for row in it.rows)]
    names = [CONFIGURATION, Column("Against")]
    overall: list[list[Cell]] = []
    by_size: list[list[Cell]] = []
    for base, entry in combinations(entries, 2):
        if base is entries[0] or len(entries) <= MOST_FOR_ALL_PAIRS:
            given = pairs(entry, base)
            both = [(a, b) for a, b in given if a.solved and b.solved]
            ratios = _ratio_cells(ratio(both, cost) for cost in COSTS)
            overall.append([entry.name, base.name, len(both), same_paths(given), *ratios])
            times = (ratio((pair for pair in both if size_class(pair[0]) == name), TIME) for name in sizes)
            by_size.append([entry.name, base.name, *_ratio_cells(times)])
    caption = (
        "Geometric means of one's cost over the other's, where both solve. Below 1, the first is the cheaper. "
        "“Same path” counts the problems on which the two took the same iterates."
    )
    columns = [*names, Column("Both solved", "d"), Column("Same path", "d"), *_ratio_columns(it.name for it in COSTS)]
    blocks: list[Block] = [INTERVAL_MEANS, Table("pairwise", caption, columns, overall)]
    if len(sizes) > 1:
        blocks.append(Table("pairwise-by-size", "The same for time, by size.", names + _ratio_columns(sizes), by_size))
    yield Section("Pairwise", blocks)


def scaling(entries: Sequence[Entry]) -> Iterator[Section]:
    if len({row.n + row.m for entry in entries for row in entry.rows if row.solved}) > 1:
        caption = "Each point is a solved problem, and each line a least-squares fit. Crosses at the top are failures."
        drawing = Figure("time-against-size", caption, partial(figures.time_against_size, entries=entries))
        yield Section("Time against size", [drawing])


def option_effects(entries: Sequence[Entry]) -> Iterator[Section]:
    rows: list[list[Cell]] = [
        [
            *effect[:4],
            sum(a.solved and not b.solved for a, b in effect.pairs),
            sum(b.solved and not a.solved for a, b in effect.pairs),
            *_ratio_cells(ratio(effect.pairs, cost) for cost in COSTS),
        ]
        for effect in measures.effects(entries)
    ]
    columns = [Column("Option"), Column("Choice"), Column("Instead of"), Column("Pairs", "d")]
    columns += [Column(title, "d", "Solves") for title in ("Gained", "Lost")]
    columns += _ratio_columns(cost.name for cost in COSTS)
    caption = (
        "What changing one option does, over all pairs of configurations that differ in nothing else. Gains and "
        "losses are summed over the pairs. A ratio is a geometric mean where both solve; below 1 is a saving."
    )
    if rows:
        yield Section("Effect of each option", [Table("effects", caption, columns, rows)])


def failures(entries: Sequence[Entry]) -> Iterator[Section]:
    failed = [(entry.name, row.cause, row) for entry in entries for row in entry.rows if not row.solved]
    if not failed:
        yield Section("Failures", ["Every run solved its problem."])
        return
    causes = [cause for cause, _ in Counter(cause for _, cause, _ in failed).most_common()]
    tally = Counter((name, cause) for name, cause, _ in failed)
    key = "; ".join(f"{cause}: {CAUSES[cause]}" for cause in causes if cause in CAUSES)
    totals: list[list[Cell]] = [[it.name, *(tally[it.name, cause] for cause in causes)] for it in entries]
    each = [
        [row.problem, name, cause, row.message] for name, cause, row in sorted(failed, key=lambda it: it[2].problem)
    ]
    tables = [
        Table("failures", f"By cause ({key}).", [CONFIGURATION, *(Column(cause, "d") for cause in causes)], totals),
        Table(
            "unsolved", "Each failure.", [Column("Problem"), CONFIGURATION, Column("Cause"), Column("Message")], each
        ),
    ]
    yield Section("Failures", tables)


def optima(entries: Sequence[Entry]) -> Iterator[Section]:
    if len(entries) < 2:
        return
    disputed = measures.distinct_optima(entries)
    rows: list[list[Cell]] = [
        [problem, objective, "; ".join(names)]
        for problem, reached in disputed.items()
        for objective, names in reached.items()
    ]
    caption = (
        f"A nonconvex problem can have several local solutions. On {counted(len(disputed), 'problem')}, solved runs "
        f"differ by more than {measures.SAME_OPTIMUM:g} of the objective and by more than their duality gaps, so their "
        "costs buy different answers."
    )
    table = Table("optima", caption, [Column("Problem"), Column("Objective", ".8g"), Column("Reached by")], rows)
    yield Section(
        "Different optima", [table if rows else "Wherever two runs solved a problem, their objectives agree."]
    )


def runs(entries: Sequence[Entry]) -> Iterator[Section]:
    columns = [Column("Problem"), Column("n", "d"), Column("m", "d"), Column("Class"), CONFIGURATION, Column("Outcome")]
    columns += [Column("Objective", ".7g"), Column("Error", ".0e")]
    columns += [Column("Iter.", "d"), Column("Eval.", "d"), Column("Seconds", ".4f")]
    rows: list[list[Cell]] = [
        [
            *(row.problem, row.n, row.m, row.problem_class, entry.name, row.cause or "solved"),
            *(row.objective, _error(row), row.iterations, row.evaluations, row.seconds),
        ]
        for same in measures.by_problem(entries).values()
        for entry, row in zip(entries, same, strict=True)
        if row
    ]
    caption = "n variables and m constraints. The error is the largest of the three in the test of a solution."
    yield Section("All runs" if len(rows) > 1 else "The run", [Table("runs", caption, columns, rows)])


def setting(entries: Sequence[Entry]) -> Iterator[Section]:
    facts = [_facts(entry) for entry in entries]
    titles = list(dict.fromkeys(title for own in facts for title in own))
    rows: list[list[Cell]] = [[it.name, *map(own.get, titles)] for it, own in zip(entries, facts, strict=True)]
    caption = "When and where each was run, and how often a solve was timed."
    blocks = [Table("setting", caption, [CONFIGURATION, *map(Column, titles)], rows)]
    if keys := differing_keys(entries):
        values: list[list[Cell]] = [[key, *(entry.parameters.get(key) for entry in entries)] for key in keys]
        columns = [Column("Option"), *(Column(entry.name) for entry in entries)]
        blocks.append(Table("options", "Every option in which the configurations differ.", columns, values))
    yield Section("What was run", blocks)


def _facts(entry: Entry) -> dict[str, str]:
    facts = {"Run": entry.run_id[:8]}
    if times := [row.started for row in entry.rows if row.started > 0]:
        facts["Date (UTC)"] = f"{datetime.fromtimestamp(min(times), UTC):%Y-%m-%d %H:%M}"
    facts |= {title: entry.tags.get(tag, "") for tag, title in SETTING_TAGS.items()}
    facts["Timings"] = str(max(1, *(len(row.timings) for row in entry.rows)))
    if (decades := entry.parameters.get("suite.units", "0")) != "0":
        facts["Units"] = f"up to 1e{decades} either way, seed {entry.parameters.get('suite.seed')}"
    return {title: fact for title, fact in facts.items() if fact}


def _ratio_columns(subjects: Iterable[str]) -> list[Column]:
    kinds = (("Ratio", RATIO), ("Interval", ""))
    return [Column(title, style, subject.capitalize()) for subject in subjects for title, style in kinds]


def _ratio_cells(ratios: Iterable[Ratio]) -> list[Cell]:
    return [cell for found in ratios for cell in (found.value, found.interval())]


def _class_table(
    name: str, caption: str, entries: Sequence[Entry], classes: Iterable[str], class_of: Callable[[Row], str]
) -> Table:
    columns, rows = [CONFIGURATION], list[list[Cell]]([entry.name] for entry in entries)
    for kind in classes:
        members = [[row for row in entry.rows if class_of(row) == kind] for entry in entries]
        if count := len({row.problem for own in members for row in own}):
            group = f"{kind[0].upper()}{kind[1:]} ({count})"
            columns += [Column("Solved", "d", group), Column("Seconds", SECONDS, group)]
            for cells, own in zip(rows, members, strict=True):
                cells += [_solved(own), sum(row.seconds for row in own if row.solved)]
    return Table(name, caption, columns, rows)


def _problem_class(row: Row) -> str:
    return row.problem_class


def _solved(rows: Iterable[Row]) -> int:
    return sum(row.solved for row in rows)


def _error(row: Row) -> float:
    return max(row.infeasibility, row.stationarity, row.complementarity)
