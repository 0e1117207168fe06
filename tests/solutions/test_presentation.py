import subprocess
import sys
from dataclasses import replace

import matplotlib
import numpy as np
import pytest

from centralpath import solve, trace
from centralpath.experiments import problems


@pytest.fixture
def pyplot():
    matplotlib.use("agg")
    from matplotlib import pyplot

    yield pyplot
    pyplot.close("all")


def test_the_summary_is_short_whatever_the_size():
    result = solve(trace(lambda x: np.sum((x - 1.25) ** 2), np.zeros(1000)))
    lines = repr(result).splitlines()
    assert str(result) == repr(result) and len(lines) < 8 and max(map(len, lines)) <= 100
    assert lines[0].split()[:2] == ["status", "optimal:"] and "1.25, ... 994 more]" in repr(result)


def test_a_notebook_gets_the_diagnosis_with_names_escaped():
    problem = trace(None, [0.0], lambda x: [x[0], x[0]], cl=[1, -9], cu=[9, 0], constraint_names=["<b>", "other"])
    page = solve(problem)._repr_html_()
    assert page.startswith("<table>") and "&lt;b&gt;" in page and "<b>" not in page


def test_the_plot_has_errors_on_a_log_scale_and_a_panel_for_each_added_column(pyplot):
    result = solve(problems.load("hs071"))
    history = [it._replace(columns={"width": 10.0**-it.number} if it.number else None) for it in result.history]
    figure = replace(result, history=history).plot()
    figure.canvas.draw()
    panels = {axes.get_ylabel(): axes for axes in figure.axes}
    assert [panels[name].get_yscale() for name in ("objective", "error", "width")] == ["linear", "log", "log"]
    drawn = {line.get_label(): list(line.get_ydata()) for line in panels["error"].lines}
    assert drawn["complementarity"][-1] == result.errors.complementarity and "mu" in drawn


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("objective", [lambda x: np.log(x[0] - 100), lambda x: x[0] ** 2], ids=["undefined", "solved"])
def test_a_run_without_steps_can_be_shown(objective, pyplot):
    result = solve(trace(objective, [0.0]))
    result.plot().canvas.draw()
    assert str(result.status) in repr(result)


def test_printing_imports_no_matplotlib():
    code = "import sys, centralpath as c; print(c.solve(c.trace(sum, [1.0], xl=0)))\n"
    code += "assert 'matplotlib' not in sys.modules"
    subprocess.run([sys.executable, "-c", code], check=True, capture_output=True)
