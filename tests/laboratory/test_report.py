import csv
import io
import shutil

import numpy as np
import pytest
from laboratory.made_up import entry, row
from matplotlib.figure import Figure as Canvas

from centralpath.experiments.report import figures, main, measures, publishing, tables
from centralpath.experiments.report.document import Column, Table
from centralpath.experiments.report.sections import report_of
from centralpath.experiments.suites.sweep import run_sweep
from centralpath.experiments.tracking.reading import Entry, Sweep
from centralpath.experiments.tracking.rows import Row
from centralpath.experiments.tracking.store import open_client
from centralpath.result import Iteration

MARKUP = '</td><img src=x onerror="window.broken=1"><script>window.broken=1</script>'
GRID = [
    entry("strategy=filter step=standard", a=1, b=4, c=None, d=None),
    entry("strategy=filter step=mehrotra", a=2, b=2, c=5, d=None),
    entry("strategy=merit step=standard", a=3, b=12, c=None, d=None),
    entry("strategy=merit step=mehrotra", a=6, b=None, c=15, d=None),
]


def table_named(name, entries):
    return next(block for block in report_of(Sweep("", entries)).blocks() if getattr(block, "name", "") == name)


def test_a_profile_counts_failures():
    assert measures.performance_ratios(GRID[:2], measures.TIME).tolist() == [[1, 2, np.inf, np.inf], [2, 1, 1, np.inf]]
    figures.profile(canvas := Canvas(), GRID[:2], measures.TIME)
    assert [list(line.get_ydata()) for line in canvas.axes[0].lines] == [[0.25, 0.5, 0.5], [0.5, 0.75, 0.75]]


def test_an_effect_holds_the_other_options_equal():
    strategy, step = table_named("effects", GRID).rows
    assert strategy[:7] == ["strategy", "merit", "filter", 2, 0, 1, pytest.approx(3)]
    assert step[:7] == ["step", "mehrotra", "standard", 2, 2, 1, pytest.approx(2 ** (1 / 3))]


def test_totals_and_means_are_over_the_right_problems():
    assert [cells[1:4] for cells in table_named("overview", GRID).rows] == [[2, 4, 1], [3, 4, 2], [2, 4, 3], [2, 4, 6]]
    assert table_named("pairwise", GRID).rows[0][2:6] == [2, None, pytest.approx(1), None]
    assert table_named("by-size", GRID).rows[1][1:] == [3, 9]
    assert [cells[1] for cells in table_named("failures", GRID).rows] == [2, 1, 2, 2]


def test_different_optima_are_found_among_solved_runs_only():
    objectives = {"a": 5.0, "b": 5.00001, "c": 7.0}
    entries = [Entry(name, {}, [row("p", 1, objective=value), row("q", 1)]) for name, value in objectives.items()]
    entries.append(Entry("d", {}, [row("p", 1, objective=5.0), row("q", None, objective=9.0)]))
    assert measures.distinct_optima(entries) == {"p": {5.0: ["a", "d", "b"], 7.0: ["c"]}}


def test_names_stay_text_in_csv_and_latex():
    names = ["=1+1", " @SUM(A1)", "-2+3", "\tx", 'a,"b"\nc', r"[x] \input{y} 5% a_b & $#^~ <--"]
    table = Table("t", "", [Column("Problem"), Column("f", "g")], [[name, -1.5] for name in names])
    _, *cells = csv.reader(io.StringIO(tables.as_csv(table)))
    assert cells == [["'" * (at < 4) + name, "-1.5"] for at, name in enumerate(names)]
    assert (
        r"{[}x{]} \textbackslash{}input\{y\} 5\% a\_b "
        r"\& \$\#\textasciicircum{}\textasciitilde{} \textless{}-{}-{} & -1.5"
    ) in tables.as_latex(table)


def test_the_history_marks_its_events():
    events = {2: ("correction",), 3: ("restoration",), 4: ("restoration",)}
    history = [Iteration(k, 1, 0, np.inf, 0, hessian_shift=float(k == 1), events=events.get(k, ())) for k in range(6)]
    figures.convergence(canvas := Canvas(), history)
    strip = canvas.axes[-1]
    marked = {
        name.get_text(): list(at.get_xdata()) for name, at in zip(strip.get_yticklabels(), strip.lines, strict=True)
    }
    assert marked == {"Hessian shift": [1], "second-order correction": [2], "restoration": [3, 4]}


def test_a_sweep_in_which_nothing_loaded_is_still_reported(tmp_path):
    entries = [Entry(name, {}, [Row(problem="p", status="error", cause="error", message="no file")]) for name in "ab"]
    publishing.write(report_of(Sweep("", entries)), tmp_path)
    assert "no file" in (tmp_path / "index.html").read_text(encoding="utf-8")


def test_the_page_in_a_browser(tmp_path):
    playwright = pytest.importorskip("playwright.sync_api")
    if not (program := next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)):
        pytest.skip("needs Chromium")
    rows = [row(f"p{k}", 1.5**k, n=k + 1) for k in range(14)] + [row(MARKUP, None, message=MARKUP)]
    publishing.write(report_of(Sweep(MARKUP, [Entry(name, {}, rows) for name in (MARKUP, r"_a $\oops{$")])), tmp_path)
    with playwright.sync_playwright() as driver:
        page, faults, fetched = driver.chromium.launch(executable_path=program).new_page(), [], []
        page.on("pageerror", lambda error: faults.append(error))
        page.on("request", lambda request: fetched.append(request.url))
        page.goto(address := (tmp_path / "index.html").as_uri())
        assert page.inner_text("h1") == f"Report: {MARKUP}"
        assert page.evaluate("[...document.images].map(image => image.naturalWidth > 0)") == [True] * 4
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")

        def problems():
            page.locator("#runs table").scroll_into_view_if_needed()
            return page.locator("#runs tbody tr:visible td:first-child").all_inner_texts()[::2]

        page.click("#runs button:text('Seconds')")
        assert problems() == [MARKUP, *(f"p{k}" for k in range(14))]
        page.click("#runs button:text('Seconds')")
        assert problems()[0] == "p13"
        page.click("#runs button:text('Objective')")
        assert problems()[-1] == MARKUP  # it has none
        page.fill("#runs input", "p12 solved")
        assert problems() == ["p12"]
        assert (page.evaluate("window.broken"), faults, fetched) == (None, [], [address])


def test_the_command_reads_mlflow_and_logs_to_it(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("MLFLOW_TRACKING_URI", raising=False)
    sweep = run_sweep([["strategy=filter"], ["strategy=merit"]], ["problem=hs071", "suite.workers=1"])
    (tmp_path / "out").mkdir()
    (tmp_path / "out" / "private.txt").touch()
    assert main(["-o", "out", "--picture", "first.png"]) == 0
    logged = {item.path.removeprefix("report/") for item in open_client().list_artifacts(sweep.run_id, "report")}
    assert logged == {path.name for path in (tmp_path / "out").iterdir()} - {"private.txt"}
    assert logged >= {"index.html", "effects.csv", "effects.tex", "convergence-2.pdf"}
    assert (tmp_path / "out" / "convergence-1.pdf").read_bytes().startswith(b"%PDF")
    assert (tmp_path / "first.png").read_bytes().startswith(b"\x89PNG")
