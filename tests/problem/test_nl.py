import gzip
import math
import re
import tracemalloc

import numpy as np
import pytest
from problem.nl_files import assert_derivatives_match_differences, dense, nl_binary, nl_text
from scipy.special import expit

import centralpath
from centralpath import ModelError
from centralpath.problem.nl import read_header

MODEL = nl_text(
    "o54 3 o5 v2 n2 o35 o22 v0 n1 o41 v0 v1 n-1.5e-3", constraints=["o2 v0 v2", "n0"], definitions=["o1 v0 o44 v1"],
    segments="S4 1 scale\n1 0.5\nS1 1 sstatus\n0 3\nd1\n1 -2\nx2\n0 0.25\n1 -1\nk1\n1\nJ1 2\n0 2\n1 -3\nG0 1\n1 4.25\n",
    line8="2 1",
)  # fmt: skip


def assert_is_the_model(problem):
    a, b = 0.25, -1
    defined = a - math.exp(b)
    objective, constraints = problem.functions.values(problem.x0)
    assert objective == pytest.approx(defined**2 + math.sin(a) - 1.5e-3 + 4.25 * b, rel=1e-15)
    assert constraints == pytest.approx([a * defined, 2 * a - 3 * b], rel=1e-15)


def test_every_segment_is_read(read):
    problem = read(MODEL)
    assert_is_the_model(problem)
    assert_derivatives_match_differences(problem, problem.x0)
    assert (problem.name, problem.maximize, problem.y0.tolist()) == ("model", False, [0, -2])
    assert {key: value.tolist() for key, value in problem.suffixes.items()} == {
        ("variable", "scale"): [0, 0.5],
        ("constraint", "sstatus"): [3, 0],
    }
    assert problem.functions.linear_rows.tolist() == [False, True]


@pytest.mark.parametrize(
    "content",
    [
        MODEL.replace("\n", "\r\n"),
        MODEL.replace("\n", "\r"),
        MODEL.replace("\n", " \t# é 1\n"),
        MODEL.replace("\nC", "\n\n# a row\n  C") + "\n\n",
        MODEL.encode("utf-8-sig"),
        MODEL.encode("utf-16"),
        gzip.compress(MODEL.encode()),
        gzip.compress(MODEL[:50].encode()) + gzip.compress(MODEL[50:].encode()),
    ],
    ids=["crlf", "cr", "comments", "blank lines", "bom", "utf-16", "gzip", "gzip in parts"],
)
def test_ways_of_saving_a_file(read, content):
    assert_is_the_model(read(content, "mon modèle.nl"))


@pytest.mark.parametrize("order", "<>")
def test_binary_format(read, tmp_path, order):
    problem = read(nl_binary(order))
    assert problem.functions.values(np.array([5.0, 1.0]))[0] == 9 + 70000 + 7.5
    assert (problem.x0.tolist(), problem.xl.tolist()) == ([0, 3], [-np.inf, -0.25])
    assert problem.suffixes["variable", "tag"].tolist() == [0, -7]
    assert read_header(tmp_path / "model.nl")[:3] == (True, (1, 1, 0), None)


def test_every_kind_of_bound(read):
    problem = read(nl_text("v0", 6, segments="b\n0 -1 2\n1 3\n2 4\n3\n4 5\n0 -Infinity inf\n"))
    assert problem.xl.tolist() == [-1, -np.inf, 4, -np.inf, 5, -np.inf]
    assert problem.xu.tolist() == [2, 3, np.inf, np.inf, 5, np.inf]


def test_the_first_objective_is_taken_and_none_is_needed(read):
    problem = read(nl_text(["o5 v0 n2", "o44 v1"], sense=1, segments="G1 1\n0 9\n"))
    assert problem.maximize
    assert problem.functions.values(np.array([3.0, 1.0]))[0] == 9
    problem = read(nl_text([], constraints=["o2 v0 v1"]))
    assert problem.functions.objective_degree == 0
    assert dense(problem, [2, 3])[2].tolist() == [0, 0]


def test_numbers_are_rounded_as_python_rounds_them(read):
    random = np.random.default_rng(0)
    numbers = random.normal(size=3000) * 10.0 ** np.r_[random.integers(-300, 300, 1500), random.integers(-5, 5, 1500)]
    texts = [*map(repr, numbers.tolist()), *(f"{number:.17G}" for number in numbers)]
    texts += [".5", "5.", "+1e+2", "9007199254740993", "1.7976931348623157e308", "5e-324", "1e-999", "1" + "0" * 30]
    start = "".join(f"{index} {text}\n" for index, text in enumerate(texts))
    assert read(nl_text("n0", len(texts), segments=f"x{len(texts)}\n{start}")).x0.tolist() == [*map(float, texts)]


UNARY = {
    13: math.floor, 14: math.ceil, 15: abs, 16: lambda u: -u, 34: lambda u: float(not u), 37: math.tanh, 38: math.tan,
    39: math.sqrt, 40: math.sinh, 41: math.sin, 42: math.log10, 43: math.log, 44: math.exp, 45: math.cosh,
    46: math.cos, 47: math.atanh, 49: math.atan, 50: math.asinh, 51: math.asin, 53: math.acos,
}  # fmt: skip
A, B = 0.3, 1.7
OPERATORS = [(f"o{code} o2 v0 v1", function(A * B)) for code, function in UNARY.items()] + [
    ("o52 v1", math.acosh(B)), ("o0 v0 v1", A + B), ("o1 v0 v1", A - B), ("o3 v0 v1", A / B), ("o3 n2 v1", 2 / B),
    ("o5 v0 v1", A**B), ("o5 n3 v1", 3**B), ("o5 o16 v0 n5", -(A**5)), ("o5 o16 v0 n-2", A**-2), ("o5 v0 n.7", A**0.7),
    ("o5 o16 v0 o39 n9", -(A**3)), ("o6 v1 v0", B - A), ("o6 v0 v1", 0), ("o48 v0 v1", math.atan2(A, B)),
    ("o11 3 v1 o5 v0 n2 n1", A**2), ("o12 3 v0 o5 v1 n2 n1", B**2), ("o54 0", 0), ("o54 1 o16 v0", -A),
    ("o22 v0 v1", 1), ("o23 v0 v0", 1), ("o24 v0 v1", 0), ("o28 v0 v1", 0), ("o29 v1 v0", 1), ("o30 v0 v1", 1),
    ("o20 o29 v0 v1 o22 v0 v1", 1), ("o21 o29 v0 v1 o22 v0 v1", 0), ("o35 o22 v0 v1 o2 n2 v0 o16 v1", 2 * A),
    ("o35 o29 v0 v1 n4 o2 n3 o2 v0 v1", 3 * A * B), ("o35 n0 v0 n7", 7),
]  # fmt: skip


@pytest.mark.parametrize(("expression", "value"), OPERATORS)
def test_operator(read, expression, value):
    problem, x = read(nl_text(expression, constraints=[f"o5 {expression} n3"])), np.array([A, B])
    assert np.hstack(problem.functions.values(x)) == pytest.approx([value, value**3], rel=1e-14)
    assert_derivatives_match_differences(problem, x)


def test_names(read, tmp_path):
    (tmp_path / "model.col").write_bytes("\ufeffflow['é a']\r\nheat\r\n".encode())
    (tmp_path / "model.row").write_text("mass\nenergy\ncost\n")
    problem = read(gzip.compress(MODEL.encode()), "model.nl.gz")
    assert (problem.variable_names, problem.constraint_names) == (["flow['é a']", "heat"], ["mass", "energy"])
    with pytest.raises(ModelError, match="the first is heat"):
        read(nl_text("v0", line7="0 1 0 0 0"))
    with pytest.warns(UserWarning, match="model.row is ignored"):
        assert read(nl_text("v0", constraints=["v0"])).constraint_names[0] == "c[0]"


def test_integers_can_be_relaxed(read):
    assert read(nl_text("v0", line7="1 1 0 0 0"), relax_integers=True).n == 2


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("garbage\n" * 20, "not an .nl file"),
        ("g3 1 1 0\n 2 0 1\n", "ends in line 3"),
        (nl_text("v0", line2="2 -1 1 0 0"), "line 2 of the header"),
        (nl_text("v0", line7="0 0 0 0 1"), "integer variables"),
        (nl_text("v0", line3="0 1 1 0 0 0"), "complementarity"),
        (nl_text("v0", constraints=["v0"], segments="r\n5 1 2\n"), "complementarity"),
        (nl_text("v0", segments="F0 1 -1 bessel\n"), "('F0 1 -1 bessel'): imported functions"),
        (nl_text("o4 v0 v1"), "line 12 ('o4'): the operator o4 (mod)"),
        (nl_text("v2"), "line 12 ('v2'): the index or count 2 is out of range"),
        (nl_text("v2", definitions=["v2"]), "before its definition"),
        (nl_text("n1,5"), "line 12 ('n1,5'): unexpected ','"),
        (nl_text("nNaN"), "malformed"),
        (nl_text("v0", segments="O0 0\nv1\n"), "twice"),
        (nl_text("v0", segments="b\n3\n0 2 1\n"), "bounds of x[1]: lower 2, upper 1"),
        (gzip.compress(MODEL.encode())[:-20], "truncated"),
        (gzip.compress(MODEL.encode())[:-8] + bytes(8), "damaged"),
    ],
    ids=lambda value: value if len(value) < 40 else "file",
)
def test_bad_files_are_named_with_their_cause(read, content, message):
    with pytest.raises(ModelError, match=r"model\.nl: .*" + re.escape(message)):
        read(content)


def test_missing_file_and_folder(tmp_path):
    for path in (tmp_path / "absent.nl", tmp_path):
        with pytest.raises(ModelError, match="cannot read"):
            centralpath.read_nl(path)


@pytest.mark.parametrize(
    "lie", [{"line2": "2000000000 0 1 0 0"}, {"line2": f"2 {10**30} 1 0 0"}, {"line10": "0 0 900000000 0 0"}]
)
def test_a_lying_header_takes_no_memory(read, lie):
    tracemalloc.start()
    with pytest.raises(ModelError, match="header claims"):
        read(nl_text("v0", **lie))
    assert tracemalloc.get_traced_memory()[1] < 10**6
    tracemalloc.stop()


@pytest.mark.parametrize("content", [MODEL.encode(), nl_binary("<")], ids=["text", "binary"])
def test_a_file_cut_anywhere_is_refused(read, content):
    for length in range(len(content)):
        with pytest.raises(ModelError, match=r"truncated|empty"):
            read(content[:length])


@pytest.mark.parametrize("content", [MODEL.encode(), nl_binary("<")], ids=["text", "binary"])
def test_a_damaged_file_is_refused_or_works(read, content):
    random, outcomes = np.random.default_rng(1), set()
    tokens = [b"\n", b"-", b"9999999999", b"2147483646", b"\xff\xff\xff\x7f", b"\0", b"o54\n", b"S0 9 a\n", b"1e999"]
    for _ in range(1500):
        damaged = bytearray(content)
        for _ in range(random.integers(1, 4)):
            at, source = random.integers(len(content), size=2)
            choices = [b"", random.bytes(1), b"%d" % random.integers(10), content[source : source + 9], *tokens]
            damaged[at : at + random.integers(3)] = choices[random.integers(len(choices))]
        try:
            problem = read(bytes(damaged))
        except ModelError:
            outcomes.add("refused")
        else:
            outcomes.add("read")
            with np.errstate(all="ignore"):
                assert dense(problem, problem.x0)[4].shape == (problem.n, problem.n)
    assert outcomes == {"refused", "read"}


DEPTH = 100_000


@pytest.mark.parametrize(
    ("expression", "value", "slope"),
    [
        ("o16 " * DEPTH + "v0", 0.5, 1),
        ("o0 v0 " * DEPTH + "n0", DEPTH / 2, DEPTH),
        ("o0 " * DEPTH + "n0" + " v0" * DEPTH, DEPTH / 2, DEPTH),
        ("o43 o44 " * (DEPTH // 2) + "v0", 0.5, 1),
        ("o2 v1 " * DEPTH + "v0", 0.5, 1),
        ("o2 o2 n4 v1 o3 " * DEPTH + "v0" + " o2 n4 v1" * DEPTH, 0.5, 1),
    ],
    ids=["signs", "right sums", "left sums", "functions", "products", "scaled products"],
)
def test_deep_nesting(read, expression, value, slope):
    objective, _, gradient, _, hessian = dense(read(nl_text(expression)), [0.5, 1])
    assert (objective, gradient[0], hessian[0, 0]) == pytest.approx((value, slope, 0), abs=1e-8)


def test_a_chain_of_defined_variables_is_not_unfolded(read):
    definitions = [f"o2 n.5 o0 o41 v{k + 1} o46 v{k}" for k in range(300)]  # as a tree it has 10^62 nodes
    assert_derivatives_match_differences(read(nl_text("o54 2 v301 v5", definitions=definitions)), np.array([0.3, 0.8]))


@pytest.mark.parametrize("u", [-800.0, -40.0, -0.7, 0.4, 800.0])
def test_logistic_and_signed_power(read, u):
    problem = read(nl_text("o79 o16 o16 v0", 2, ["o80 v0 n2", "o80 o16 v0 n0.5", "o80 v0 v1"]))
    f, c, *derivatives = dense(problem, x := np.array([u, 1.5]))
    assert f == pytest.approx(expit(u), rel=1e-14, abs=0) and all(np.isfinite(it).all() for it in derivatives)
    assert c == pytest.approx(np.sign(u) * abs(u) ** np.array([2, 0.5, 1.5]) * [1, -1, 1])
    assert_derivatives_match_differences(problem, x)


def test_the_slope_of_a_signed_power_at_zero(read):
    problem = read(nl_text("n0", 1, ["o80 v0 n1", "o80 v0 n2", "o80 v0 n2.5"]))
    assert dense(problem, [0.0])[3].ravel().tolist() == [1, 0, 0]


def test_objno_chooses_the_objective_with_its_sense_and_factor(read):
    text = nl_text(["v0", "v1"], segments="S6 1 scaling_factor\n1 5\n").replace("O1 0", "O1 1")
    problems = [read(text, objno=objno) for objno in (None, 1, 2, 0)]
    assert [it.functions.values(np.array([3.0, 4.0]))[0] for it in problems] == [3, 3, 4, 0]
    assert [(it.maximize, it.scaling.objective) for it in problems] == [(0, 0), (0, 0), (1, 5), (0, 0)]
    with pytest.raises(ModelError, match="objno is 3"):
        read(text, objno=3)


@pytest.mark.parametrize("suffix", ["sosno", "sos"])
def test_special_ordered_sets_are_refused(read, suffix):
    with pytest.raises(ModelError, match=r"special ordered sets .*x\[1\]"):
        read(nl_text("v0", segments=f"S0 1 {suffix}\n1 -1\n"))
