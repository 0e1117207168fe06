from dataclasses import replace

import numpy as np
import pytest
from laboratory.made_up import entry, row

import centralpath
from centralpath.experiments import problems
from centralpath.experiments.problems.units import Units
from centralpath.experiments.report import comparison, measures
from centralpath.experiments.report.findings import findings
from centralpath.experiments.report.measures import TIME, pairs
from centralpath.experiments.report.sections import report_of
from centralpath.experiments.tracking.joining import joined
from centralpath.experiments.tracking.reading import Entry, Sweep
from centralpath.experiments.tracking.rows import duration, judged_row
from centralpath.experiments.tracking.signatures import objective_error


def timed(name, seconds, **more):
    return Entry(name, {}, [row(f"p{k}", own, **more) for k, own in enumerate(seconds)])


def on_time(*entries):
    return next(line for line in findings(entries) if " time" in line.partition(":")[0])


@pytest.mark.parametrize("size", [6, 40])
def test_the_interval_holds_the_true_ratio_about_as_often_as_it_says(size):
    random, base = np.random.default_rng(1), timed("base", np.ones(size))
    found = [comparison.ratio(pairs(timed("", 2 * random.lognormal(0, 0.5, size)), base), TIME) for _ in range(300)]
    assert 0.9 < np.mean([it.low < 2 < it.high for it in found]) < 0.99


def test_pairs_on_one_problem_count_as_one_observation():
    given = pairs(timed("a", [1, 2, 3, 4, 5, 6]), timed("b", [3] * 6))
    assert comparison.ratio(given * 4, TIME) == pytest.approx(comparison.ratio(given, TIME))


def test_a_winner_is_named_only_beyond_the_noise():
    base, noise = timed("base", np.ones(20)), np.resize([0.5, 2.2], 20)
    assert on_time(base, timed("noisy", noise)).startswith("No winner in time")
    assert on_time(base, timed("a shade slower", np.full(20, 1.03))).startswith("No winner in time")
    assert on_time(timed("slow", 3 * noise), base).startswith("Least time on the problems that all solved: “base”")
    three = on_time(base, timed("noisy", noise), timed("slow", 3 * noise))
    assert "“base” and “noisy” are within the noise. “slow” needs 3.15 (" in three
    assert "takes 5 problems" in on_time(timed("a", [1, 1]), timed("b", [9, 9]))


def test_a_slower_machine_is_not_a_slower_method():
    entries = timed("monday", np.ones(20), pace=1.0), timed("tuesday", np.full(20, 1.5), pace=1.5)
    assert on_time(*entries).startswith("No winner") and "a factor of 1.50" in findings(entries)[-1]


def test_on_one_problem_it_takes_repeated_timings():
    assert "suite.repeats=5" in on_time(timed("a", [1]), timed("b", [2]))
    quick = timed("a", [1], timings=(0.9, 1, 1, 1.1, 1.2))
    assert on_time(quick, timed("b", [2], timings=(1.8, 1.9, 2, 2, 2.4))).startswith("Least time")
    assert on_time(quick, timed("b", [2], timings=(0.8, 1, 2, 2, 2.4))).startswith("No winner")


def test_one_more_solved_problem_is_chance_and_six_are_not():
    every = timed("all", [1] * 10)
    assert "within chance" in findings([every, timed("b", [None] + [1] * 9)])[1]
    assert findings([every, timed("b", [None] * 6 + [1] * 4)])[1].startswith("Most solved: 10, by “all”")


def test_totals_are_not_over_no_problems():
    table = report_of(Sweep("", [entry("a", p=1, q=2), entry("b", p=None, q=None)])).sections[0].blocks[1]
    assert table.groups()[-1][0] == "Totals on what each solved" and [cells[3] for cells in table.rows] == [3, None]


def test_paths_are_the_same_up_to_rounding_and_differ_otherwise():
    def solved(*options):
        solver, loaded = centralpath.configure(options), {it: problems.load(it) for it in ("hs035", "hs071", "hs100")}
        return Entry(" ".join(options), {}, [judged_row(name, it, solver.solve(it), 1) for name, it in loaded.items()])

    dense, sparse, other = solved("linsolver=dense"), solved("linsolver=ldl"), solved("barrier=monotone")
    assert [comparison.same_paths(pairs(dense, it)) for it in (sparse, other, timed("old", [1]))] == [3, 0, None]
    assert any("same path on 3 of 3 problems" in line for line in findings([dense, other, sparse]))


@pytest.mark.parametrize("unit", [1e-12, 1.0, 1e12])
def test_optima_are_told_apart_in_any_units(unit):
    def disputed(objective, starts, **bounds):
        entries = []
        for start, tol in zip(starts, (1e-7, 1e-10), strict=True):
            problem = centralpath.trace(objective, [start], **bounds)
            result, units = centralpath.solve(problem, tol=tol), Units(unit, np.ones(1), np.ones(0))
            gap = objective_error(units.restate(problem), result.x, result.y)
            found = row("p", 1, objective=unit * result.objective, objective_error=gap)
            entries.append(Entry(str(start), {}, [found]))
        return bool(measures.distinct_optima(entries))

    assert disputed(lambda x: (x[0] ** 2 - 1) ** 2 + 0.01 * x[0], (-1.5, 1.5))
    assert not disputed(lambda x: np.cosh(x[0] - 1) - 1 + (x[0] - 1) ** 2, (0, 3))
    assert not disputed(lambda x: x[0], (1, 3), xl=0)


def sweep(run, *entries):
    return Sweep("hs", [replace(entry(name, **rows), parameters=given) for name, given, rows in entries], run * 32)


def test_runs_of_different_days_are_named_by_all_that_differs():
    both = {"p": 1, "q": 2}
    first = sweep("a", *((f"strategy={it}", {"strategy": it, "tol": "1e-08"}, both) for it in ("filter", "merit")))
    looser = sweep("b", ("strategy=funnel", {"strategy": "funnel", "tol": "0.001", "suite.workers": "9"}, both))
    again = sweep("c", ("strategy=merit", {"strategy": "merit", "tol": "1e-08"}, both))
    assert [it.name for it in joined([first, looser]).entries] == [
        "strategy=filter tol=1e-08",
        "strategy=merit tol=1e-08",
        "strategy=funnel tol=0.001",
    ]
    assert [it.name for it in joined([first, again]).entries] == [
        "strategy=filter",
        "strategy=merit run=aaaaaaaa",
        "strategy=merit run=cccccccc",
    ]


def test_runs_are_compared_on_the_problems_that_they_share():
    first, second = sweep("a", ("x=1", {}, {"p": 1, "q": 1})), sweep("b", ("x=2", {}, {"q": 1, "r": 1}))
    assert [[it.problem for it in own.rows] for own in joined([first, second]).entries] == [["q"], ["q"]]
    larger = Sweep("", [Entry("x=3", {}, [row("q", 1, n=99)])], "c" * 32)
    with pytest.raises(centralpath.CentralpathError, match="no problem of one name and size in common"):
        joined([first, larger])


def test_a_sweep_gives_a_frame_and_a_profile():
    found = sweep(
        "a", *((f"step={it}", {"step": it, "tol": "1"}, {"p": k, "q": None}) for k, it in ((1, "a"), (2, "b")))
    )
    frame = found.frame()
    assert frame.pivot(index="problem", columns="step", values="seconds").loc["p"].tolist() == [1, 2]
    assert "tol" not in frame and frame.groupby("configuration").solved.sum().tolist() == [1, 1]
    figure = found.profile("time", names=["A", "B"])
    assert [text.get_text() for text in figure.legends[0].texts] == ["A", "B"]
    assert figure._repr_png_().startswith(b"\x89PNG") and repr(found).endswith("step=b: solved 1 of 2")
    with pytest.raises(centralpath.OptionError, match="time, iterations, evaluations"):
        found.profile("seconds")


def test_a_duration_counts_overlaps_once_and_pauses_not_at_all():
    assert duration([row("p", 1, started=a, ended=b) for a, b in ((0, 3), (1, 2), (2, 4), (100, 101))]) == 5
