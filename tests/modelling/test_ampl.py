"""The protocol as AMPL speaks it."""

import re
import struct
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from centralpath import OptionError, trace
from centralpath.frontends.ampl.keywords import read_keywords
from centralpath.frontends.command import main
from centralpath.frontends.foreign_options import SESSION_KEYS, SOLVER_KEYS, IpoptOptions
from centralpath.frontends.ipopt_names import CHOICES, REFUSED, why_harmless

COUNTS = " 1 1 1 0 0\n 0 1\n 0 0\n 0 1 0\n 0 0 {arithmetic} 1\n 0 0 0 0 {integers}\n 1 1\n 0 0\n 0 0 0 0 0\n"


def write_text(first_line="g3 0 1 0", bounds="0 9", integers=0):
    """min (x - 3)^2  subject to the row  x <= 2:  x = 2, with the dual -2."""
    body = f"C0\nn0\nO0 0\no5\no0\nv0\nn-3\nn2\nr\n1 2\nb\n0 {bounds}\nk0\nJ0 1\n0 1\nG0 1\n0 0\n"
    Path("stub.nl").write_text(f"{first_line}\n{COUNTS.format(arithmetic=0, integers=integers)}{body}")


def write_binary(order):
    body = struct.pack(
        f"{order}ci cd cii ci ci ci cd cd ccd ccdd ci cii id cii id",
        b"C", 0, b"n", 0, b"O", 0, 0, b"o", 5, b"o", 0, b"v", 0, b"n", -3, b"n", 2, b"r", b"1", 2, b"b", b"0", 0, 9,
        b"k", 0, b"J", 0, 1, 0, 1, b"G", 0, 1, 0, 0,
    )  # fmt: skip
    Path("stub.nl").write_bytes(f"b3 0 1 0\n{COUNTS.format(arithmetic='.<>'.index(order), integers=0)}".encode() + body)


def answer():
    return Path("stub.sol").read_text().split("\n\n")[1].splitlines()


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch, installed_command):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    ("first_line", "head"),
    [("g3 0 1 0", "Options 3 0 1 0 1 1 1 1"), ("g3 1 3 0 1e-5", "Options 5 1 3 0 1 1 1 1 1e-05"), ("g0", "")],
)
def test_the_text_file_repeats_the_options(first_line, head):
    write_text(first_line)
    assert main(["stub", "-AMPL"]) == 0
    lines, count = answer(), len(head.split())
    assert lines[:count] == head.split() and np.array(lines[count : count + 2], float) == pytest.approx([-2, 2])
    assert lines[count + 2 : count + 5] == ["objno 0 0", "suffix 4 1 13 0 0", "ipopt_zL_out"]


@pytest.mark.parametrize("order", "<>")
def test_a_binary_model_gets_a_binary_answer(order):
    write_binary(order)
    assert main(["stub", "-AMPL"]) == 0
    content, records = Path("stub.sol").read_bytes(), []
    while content:
        (length,) = struct.unpack_from(f"{order}i", content)
        assert content[4 + length : 8 + length] == content[:4]
        records.append(content[4 : 4 + length])
        content = content[8 + length :]
    mark, message, end, options, y, x, code, *suffixes = records
    assert (mark, end, code) == (b"binary", b"", bytes(8)) and b"optimal" in message
    assert struct.unpack(f"{order}7s8i", options) == (b"Options", 3, 0, 1, 0, 1, 1, 1, 1)
    assert struct.unpack(f"{order}2d", y + x) == pytest.approx((-2, 2))
    assert struct.unpack(f"{order}8s4i3sid", suffixes[2])[:7] == (b"\nSuffix\n", 4, 1, 3, 0, b"rc\0", 0)


def test_options_come_from_both_places(monkeypatch):
    monkeypatch.setenv("centralpath_options", "tol 1e-3  max_iter = 7 preset='my own.yaml'\nstep=standard")
    assert read_keywords(["tol=1e-4", "plugins=my file.py", "print_level", "0"]) == {
        "tol": "1e-4", "max_iter": "7", "preset": "my own.yaml", "step": "standard", "plugins": "my file.py",
        "print_level": "0",
    }  # fmt: skip
    with pytest.raises(OptionError, match="'verbose' is not of the form"):
        read_keywords(["verbose", "tol=1"])


def test_ipopts_options_become_ours():
    given = {"mu_strategy": "monotone", "hessian_approximation": "limited-memory", "max_wall_time": "5", "toll": "1"}
    warnings = []
    options = IpoptOptions.sort(given, warnings.append)
    assert options.ours == {"barrier": "monotone", "hessian": "lbfgs", "max_time": 5}
    assert warnings == ["centralpath has no option toll, and ignores it. Did you mean tol?"]


@pytest.mark.parametrize(
    ("option", "code"), [("max_iter=0", 400), ("max_wall_time=1e-9", 401), ("max_cpu_time=1e-9", 401)]
)
def test_a_limit_still_writes_the_answer(option, code, capsys):
    write_text()
    assert main(["stub.nl", "-AMPL", option, "print_level=0"]) == 0
    assert f"objno 0 {code}" in answer() and capsys.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("model", "option", "message"),
    [
        ({"bounds": "2 1.9"}, "tol=1e-6", "bounds of width"),
        ({"integers": 1}, "tol=1e-6", "integer"),
        ({}, "tol=tight", "tol must be a number"),
        ({}, "mu_strategy=fast", "mu_strategy must be one of"),
        ({}, "strategy=filtre", "Did you mean filter?"),
    ],
)
def test_bad_input_leaves_no_answer(model, option, message, capsys):
    write_text(**model)
    Path("stub.col").write_text("width\n")
    Path("stub.sol").write_text("an earlier answer")
    assert main(["stub", "-AMPL", option]) != 0
    assert message in capsys.readouterr().err and not Path("stub.sol").exists()


def test_integers_are_relaxed_on_request():
    write_text(integers=1)
    assert main(["stub", "-AMPL", "relax_integers=yes"]) == 0 and "objno 0 0" in answer()


def test_tracking_on_request(monkeypatch):
    from centralpath.experiments.tracking.store import open_client

    monkeypatch.setenv("MLFLOW_TRACKING_URI", uri := f"sqlite:///{Path('runs.db').resolve()}")
    write_text()
    assert main(["stub", "-AMPL", "tracking=mlflow", "mu_strategy=monotone"]) == 0
    client = open_client(uri)
    (run,) = client.search_runs([experiment.experiment_id for experiment in client.search_experiments()])
    assert run.data.params["barrier"] == "monotone" and run.data.metrics["objective"] == pytest.approx(1)


def test_a_solve_imports_nothing_heavy():
    write_text()
    main(["stub", "-AMPL"])  # fills the cache of kernels
    script = "import sys; from centralpath.frontends.command import main; main(['stub', '-AMPL']); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert "optimal:" in loaded and not {"mlflow", "hydra", "scipy.linalg", "scipy.sparse"} & set(loaded)


def test_an_option_file_lies_under_the_other_options():
    Path("ipopt.opt").write_text("# limits\nmax_iter 7 # a comment\n tol\t1d-3\nmu_strategy monotone\n")
    Path("my options").write_text('nlp_scaling_method "none"')
    assert IpoptOptions.sort({"maxit": 9}, print).ours == {"max_iter": 9, "tol": "0.001", "barrier": "monotone"}
    assert IpoptOptions.sort({"option_file_name": "my options"}, print).ours == {"scaling": "none"}
    assert IpoptOptions.sort({"option_file_name": ""}, print).ours == {}
    for content, message in (
        ("max_iter=3 tol 1", "'max_iter=3' is not a name"),
        ("tol", "'tol' is not"),
        (None, "cannot"),
    ):
        Path("bad").write_text(content) if content else Path("bad").unlink()
        with pytest.raises(OptionError, match=message):
            IpoptOptions.sort({"option_file_name": "bad"}, print)


def test_every_option_of_ipopt_is_sorted(capsys):
    ca = pytest.importorskip("casadi")
    x, listing = ca.SX.sym("x"), {"print_options_documentation": "yes", "print_advanced_options": "yes"}
    ca.nlpsol("S", "ipopt", {"x": x, "f": x**2}, {"ipopt": listing})
    names = re.findall(r"^([a-z]\w+) +(?:\(|-inf <|[-\d.e+]+ <)", capsys.readouterr().out, re.MULTILINE)
    known = {*SOLVER_KEYS, *SESSION_KEYS, *CHOICES, *REFUSED}
    assert len(names) > 250 and not [name for name in names if name not in known and not why_harmless(name)]


def test_an_absolute_tolerance_of_violation_is_met_or_owned_up_to():
    problem = trace(None, [1.0], lambda x: 1e6 * x**2, cl=2e6, cu=2e6)
    for limit, status in ((1e-6, "optimal"), (1e-30, "acceptable")):
        options = IpoptOptions.sort({"tol": 1e-2, "constr_viol_tol": limit, "print_level": 0}, print)
        result = options.solve(options.solver(), problem)
        assert result.status == status and (abs(result.constraints[0] - 2e6) <= limit) == (status == "optimal")


@pytest.mark.parametrize(
    ("option", "x", "line"), [("objno=0", None, "objno -1 0"), ("obj_scaling_factor=-1", 0, "objno 0 0")]
)
def test_options_that_change_the_objective(option, x, line):
    write_text("g0")
    assert main(["stub", "-AMPL", option]) == 0 and line in answer()
    assert x is None or float(answer()[1]) == pytest.approx(x, abs=1e-6)


def test_the_flags_of_ampls_library(capsys):
    write_text()
    assert main(["-e", "stub", "wantsol=2", "outlev=0"]) == 0 and not Path("stub.sol").exists()
    assert float(capsys.readouterr().out.split()[-1]) == pytest.approx(2)
    assert main(["-s", "-e", "stub"]) == 0 and "objno 0 0" in answer()
    assert main(["-="]) == 0 and {"objno", "starts", "mu_strategy"} <= set(capsys.readouterr().out.split())
    assert main(["-bf", "bounds", "stub", "-AMPL"]) != 0 and "no flag -bf" in capsys.readouterr().err
