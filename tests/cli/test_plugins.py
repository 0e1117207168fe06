import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest

import centralpath
from centralpath import OptionError, configure
from centralpath.configuration.catalog import Catalog
from centralpath.configuration.groups import GROUPS
from centralpath.experiments import problems
from centralpath.experiments.suites.sweep import run_sweep
from centralpath.linsolvers.dense import Dense
from centralpath.plugin import Acceptance, BarrierRule, Inertia, setting
from centralpath.strategies.barrier.monotone import Monotone
from centralpath.strategies.step.standard import Standard
from centralpath.testing import check_part

EXAMPLE = Path(__file__).parents[2] / "examples" / "funnel"
OURS = Catalog(installed=False)
LOCAL = '''
from __future__ import annotations
from dataclasses import dataclass
from centralpath.plugin import BarrierRule, setting

@dataclass
class SteadyFall(BarrierRule):
    """Lower mu by the same factor at every step."""

    factor: float = setting(0.5, "what mu is multiplied by", above=0, below=1)

    def update(self, current):
        return max(self.factor * self.problem.mu, self.problem.final_mu(current))
'''


@pytest.mark.parametrize(("group", "name"), [(group, name) for group in list(GROUPS)[1:] for name in OURS.names(group)])
def test_our_parts_conform(group, name, database):
    check_part(OURS.option(group, name).part)


@dataclass
class Credulous(Acceptance):
    """Accepts anything."""

    def accepts(self, current, trial, predicted):
        return True


@dataclass
class Negative(BarrierRule):
    """Gives a negative mu."""

    def update(self, current):
        return -1.0


@dataclass
class Blind(Dense):
    """Never finds the inertia wrong."""

    def factor(self, matrix):
        super().factor(matrix)
        return Inertia.CORRECT


@dataclass
class Reckless(Standard):
    """Ignores the boundary."""

    def direction(self, current):
        return super().direction(current)._replace(dual_room=np.inf)


@dataclass
class Remembering(Monotone):
    """Keeps state in its class."""

    def update(self, current):
        Remembering.calls = getattr(Remembering, "calls", 0) + 1
        return super().update(current) * (1 - 0.5 / Remembering.calls)


@pytest.mark.parametrize(
    ("part", "message"),
    [
        (Credulous, "accepts a step that is far worse"),
        (Negative, "mu must be positive"),
        (Blind, "concave"),
        (Reckless, "z must stay positive"),
        (Remembering, "second solve"),
        (dict, "none of the interfaces"),
    ],
)
def test_the_checks_catch_faulty_parts(part, message):
    with pytest.raises(AssertionError, match=message):
        check_part(part)


@pytest.mark.parametrize("choice", ["plugins=mine.py barrier=steady_fall", "barrier=mine.py:SteadyFall"])
def test_a_class_in_a_local_file_is_an_option(command, write, choice):
    write("mine.py", LOCAL)
    overrides = [*choice.split(), "barrier.factor=0.25", "step=standard"]
    first, second = centralpath.solve(problems.load("hs035"), *overrides).history[1:3]
    assert second.mu == 0.25 * first.mu
    shown = command("--help", *choice.split()).out
    assert "Lower mu by the same factor" in shown and "barrier.factor=0.5" in shown


def test_a_config_folder_adds_options_and_presets(command, write):
    write("conf/barrier/slow.yaml", "_target_: centralpath.strategies.barrier.monotone.Monotone\nfactor: 0.9")
    write("conf/preset/patient.yaml", "barrier: slow")
    assert configure(["plugins=conf", "preset=patient"]).method.barrier == Monotone(factor=0.9)
    assert "factor: 0.9" in command("--config-dir", "conf", "--cfg", "job", "-p", "barrier", "preset=patient").out


def test_a_config_folders_default_preset_may_leave_a_group_open(write):
    write("conf/preset/default.yaml", "strategy: merit\nmethod.line_search.extend: false")
    assert configure(["plugins=conf"]) == configure(["strategy=merit", "linesearch.extend=false"])


def test_a_class_that_cannot_serve_is_refused_with_the_reason(write):
    write("mine.py", LOCAL)
    with pytest.raises(OptionError, match=r"not a subclass of centralpath\.plugin\.Acceptance"):
        configure(["strategy=mine.py:SteadyFall"])
    with pytest.raises(OptionError, match="barrier=monotone exists already"):
        configure([f"plugins={write('twin.py', LOCAL.replace('SteadyFall', 'Monotone'))}"])
    with pytest.raises(OptionError, match="does not define update"):
        configure([f"barrier={write('half.py', LOCAL.replace('def update', 'def updat'))}:SteadyFall"])

    class Undecorated(Monotone):
        extra: float = setting(1.0, "a setting")

    with pytest.raises(OptionError, match="needs @dataclass"):
        centralpath.solve(problems.load("hs035"), barrier=Undecorated)


def test_the_funnel_example_installs_and_solves(command, monkeypatch, tmp_path):
    source = shutil.copytree(EXAMPLE, tmp_path / "source")
    install = ["install", "--quiet", "--no-deps", "--no-index", "--no-build-isolation", "--target", "site", source]
    subprocess.run([sys.executable, "-m", "pip", *install], check=True)
    monkeypatch.syspath_prepend(tmp_path / "site")

    assert "strategy=funnel" in command("--help").out
    check_part(configure(["strategy=funnel"]).method.strategy)
    (entry,) = run_sweep(
        [["strategy=funnel", "strategy.memory=0.4"]], ["problem=[hs006,hs071]", "tracking=none"]
    ).entries
    assert [row.objective for row in entry.rows] == pytest.approx([0, 17.0140173], abs=1e-6)
    assert len((EXAMPLE / "centralpath_funnel.py").read_text().splitlines()) < 60
