import json
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from centralpath import __version__
from centralpath.configuration.catalog import Catalog
from centralpath.configuration.groups import GROUPS
from centralpath.experiments import problems
from centralpath.frontends.command.display import IterationLog
from centralpath.result import Iteration

RUN = Path(__file__).parents[2] / "run.py"


def solution(folder="outputs"):
    (path,) = Path(folder).rglob("solution.json")
    return json.loads(path.read_text())


def test_the_version_comes_before_any_heavy_import():
    done = subprocess.run([sys.executable, "-X", "importtime", RUN, "-v"], capture_output=True, text=True, check=True)
    assert done.stdout == f"centralpath {__version__}\n" and "numpy" not in done.stderr


def test_a_run_shows_its_iterations_and_saves_the_solution_with_names(command):
    status, out, _ = command("problem=hs071", "tracking=none")
    saved = solution()
    assert status == 0 and (saved["format"], saved["status"]) == (1, "optimal")
    assert saved["objective"] == pytest.approx(17.0140173)
    assert saved["variables"]["values"] == pytest.approx([1, 4.7429996, 3.8211500, 1.3794083])
    assert saved["variables"]["names"] == list(problems.load("hs071").variable_names)
    heading, *lines = out[out.index(" iter") : out.index("Status")].rstrip().splitlines()
    assert [int(line.split()[0]) for line in lines] == list(range(saved["iterations"] + 1))
    edge = heading.index("objective") + len("objective")
    assert all(line[edge - 1].isdigit() and line[edge] == " " for line in lines)
    assert all(f"\n{label} " in out for label in ("Objective", "Errors", "Time", "Solution"))
    assert not Path("mlflow.db").exists()


def test_the_log_shows_a_column_from_the_iteration_at_which_a_part_adds_it(capsys):
    log = IterationLog()
    for number, columns in enumerate([None, {"radius": 0.5}, {"theta": 0.0, "radius": 2}, None]):
        log(Iteration(number, 1.0, 0.0, 0.0, 0.0, events=("end",), columns=columns))
    *_, first, _, heading, second, third = capsys.readouterr().out.splitlines()
    assert heading.split()[-3:] == ["radius", "theta", "events"] and second.split()[-3:] == ["2", "0", "end"]
    assert first.index("0.5") + 3 == heading.index("radius") + 6 and third.index("end") == heading.index("events")


def test_the_default_problem_is_solved_and_takes_a_size(command):
    assert command("size=20", "tracking=none").status == 0
    assert len(solution()["variables"]["names"]) == problems.load(problems.DEFAULT, 20).n


def test_an_unsolved_model_exits_with_1_and_is_saved(command):
    status, out, _ = command("problem=hs071", "max_iter=1", "tracking=none")
    assert status == 1 and "iteration_limit" in out and solution()["iterations"] == 1


def test_the_summary_prints_the_diagnosis(command, write):
    write("impossible.py", """
        import centralpath
        def make():
            return centralpath.trace(lambda x: x[0], [0.0], lambda x: [x[0], x[0]], cl=[2, -9], cu=[9, 1],
                                     constraint_names=["floor", "ceiling"])
    """)  # fmt: skip
    status, out, _ = command("problem=impossible:make", "tracking=none")
    assert status == 1 and "Diagnosis" in out and "floor, ceiling" in out


@pytest.mark.parametrize("form", ["{}", "problem={}", "problem='{}'"])
def test_paths_with_spaces_and_accents_just_work(command, model, form):
    assert command(form.format(model("mes modèles/été, n=2 (copie).nl")), "tracking=none").status == 0
    assert solution()["variables"]["values"] == pytest.approx([2])


def test_integers_are_refused_unless_relaxed(command, model):
    refused = command(model(integer=True), "tracking=none")
    assert refused.status == 2 and "integer" in refused.err
    assert command("model.nl", "relax_integers=true", "tracking=none").status == 0


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("problem=missing.nl", "missing.nl"),
        ("missing.nl", "missing.nl"),
        ("empty.nl", "empty"),
        ("short.nl", "short.nl"),
        ("problem=notes.txt", "not an .nl file"),
        ("crossed.nl", "lower 2, upper 1.9"),
        ("problem=hs0711", "Did you mean hs071?"),
        ("problem=nothing", "holds no .nl"),
        ("problem=no_such_module:make", "cannot be imported"),
        ("problem=os:getcwd", "must return a centralpath.Problem"),
        ("problem=hs071 size=10", "one size only"),
        ("problem=hs071 warm_start=notes.txt", "is not JSON"),
        ("linsolver=pardisso", "Did you mean pardiso?"),
        ("problm=hs071", "Did you mean problem?"),
        ("suite.time_limt=3", "Did you mean suite.time_limit?"),
        ("suite.kind=linear", "suite.kind must be among"),
        ("tracking.experimnt=a", "Did you mean experiment?"),
        ("reprot", "Did you mean report?"),
        ("strategy=filter,merit", "-m"),
        ("-m strategy=filter,merrit", "Did you mean merit?"),
        ("-m method=trust_constr step=standard,mehrotra", "step means nothing"),
        ("-m hydra/launcher=jobli", "joblib"),
        ("ui", "no runs yet"),
    ],
)
def test_bad_input_gets_a_message_and_leaves_nothing(command, model, write, arguments, message):
    write("empty.nl", "")
    write("notes.txt", "some notes\n")
    write("nothing/readme", "")
    write("short.nl", Path(model()).read_text()[:-25])
    model("crossed.nl", lower=2, upper=1.9)
    before = set(Path().iterdir())
    status, _, err = command(*arguments.split())
    assert status == 2 and message in err and "Traceback" not in err
    assert set(Path().iterdir()) == before


def test_a_saved_solution_is_a_warm_start(command):
    command("problem=hs071", "tracking=none", "hydra.run.dir=cold")
    command("problem=hs071", "tracking=none", "hydra.run.dir=warm", "warm_start=cold")
    assert solution("warm")["iterations"] <= 2 < solution("cold")["iterations"]
    other = command("problem=hs100", "tracking=none", "warm_start=cold/solution.json")
    assert other.status == 2 and "has no value for" in other.err


def test_a_solution_of_a_later_format_is_refused(command, write):
    assert "has format 2" in command("problem=hs071", "warm_start=" + write("new.json", '{"format": 2}')).err


def test_help_lists_every_group_and_option(command):
    status, out, _ = command("--help")
    wanted = [f"{group}={name}" for group in GROUPS for name in Catalog().names(group)]
    wanted += ["strategy.armijo=1e-08", "tol=", "suite.time_limit=", "relax_integers=false", "hs071"]
    assert status == 0 and [text for text in wanted if text not in out] == []


def test_cfg_prints_the_resolved_configuration(command):
    resolved = yaml.safe_load(command("--cfg", "job", "strategy=filter", "strategy.armijo=0.25").out)
    assert resolved["strategy"]["_target_"].endswith(".Filter") and resolved["strategy"]["armijo"] == 0.25
