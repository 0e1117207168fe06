"""Write small .nl files, and unfold a problem's derivatives into dense arrays."""

import struct

import numpy as np


def nl_text(objective, n=2, constraints=(), *, definitions=(), segments="", sense=0, **header_lines):
    """Expressions are tokens between spaces. `line7="0 1 0 0 0"` replaces a line of the header."""
    objectives = [objective] if isinstance(objective, str) else objective
    m = len(constraints)
    header = ["g3 1 1 0", f"{n} {m} {len(objectives)} 0 0", f"{m} {len(objectives)}", "0 0", f"{n} {n} {n}"]
    header += ["0 0 0 1", "0 0 0 0 0", "0 0", "0 0", f"{len(definitions)} 0 0 0 0"]
    lines = [header_lines.get(f"line{number}", line) for number, line in enumerate(header, 1)]
    for opening, expressions in (("V{0} 0 0", definitions), ("C{1}", constraints), (f"O{{1}} {sense}", objectives)):
        for index, expression in enumerate(expressions):
            lines += [opening.format(n + index, index), *expression.split()]
    lines += ["b", *["3"] * n, *(["r", *["4 0"] * m] if m else [])]
    return "\n".join(lines) + "\n" + segments


def nl_binary(order):
    """Minimize (x0 - 2) ** 2 + 70000 * x1 + 1.5 * x0 with x1 >= -0.25 from (0, 3), with a suffix."""
    header = f"b3 1 1 0\n2 0 1 0 0\n0 1\n0 0\n0 2 0\n0 0 {1 if order == '<' else 2} 1\n0 0 0 0 0\n0 1\n0 0\n0 0 0 0 0\n"
    items = [
        ("ciii3sii", b"S", 0, 1, 3, b"tag", 1, -7), ("cii", b"O", 0, 0), ("ci", b"o", 0), ("ci", b"o", 5),
        ("ci", b"o", 0), ("ci", b"v", 0), ("ch", b"s", -2), ("cd", b"n", 2.0), ("ci", b"o", 2), ("ci", b"l", 70000),
        ("ci", b"v", 1), ("ciid", b"x", 1, 1, 3.0), ("cccd", b"b", b"3", b"2", -0.25), ("cii", b"k", 1, 0),
        ("ciiid", b"G", 0, 1, 0, 1.5),
    ]  # fmt: skip
    return header.encode() + b"".join(struct.pack(order + layout, *fields) for layout, *fields in items)


def dense(problem, x, weight=1.0, y=None):
    """The objective, the constraints, the gradient, the Jacobian and the full Hessian."""
    functions, x = problem.functions, np.array(x, float)
    objective, constraints = functions.values(x)
    gradient, jacobian = functions.derivatives(x)
    hessian = functions.hessian(x, weight, np.ones(problem.m) if y is None else np.array(y, float))
    lower, outer = functions.hessian_pattern
    for pattern in (functions.jacobian_pattern, lower, outer):
        assert (np.diff(pattern.rows().astype(int) * problem.n + pattern.columns) > 0).all()
    assert (lower.columns <= lower.rows()).all()
    triangle, rows = lower.to_scipy(hessian.lower).toarray(), outer.to_scipy(hessian.outer).toarray()
    full = triangle + np.tril(triangle, -1).T + rows.T @ (hessian.weights[:, None] * rows)
    return objective, constraints, gradient, functions.jacobian_pattern.to_scipy(jacobian).toarray(), full


def differences(function, x, step=1e-5):
    """Central differences, with one column for each variable."""
    return np.array([(function(x + move) - function(x - move)) / (2 * step) for move in step * np.eye(len(x))]).T


def assert_derivatives_match_differences(problem, x, seed=0):
    functions, y = problem.functions, np.random.default_rng(seed).normal(size=problem.m)

    def lagrangian_gradient(point):
        gradient, jacobian = functions.derivatives(point)
        return 0.7 * gradient + functions.jacobian_pattern.transpose_times(jacobian, y)

    _, _, gradient, jacobian, hessian = dense(problem, x, 0.7, y)
    for exact, function in (
        (np.vstack([gradient, jacobian]), lambda point: np.hstack(functions.values(point))),
        (hessian, lagrangian_gradient),
    ):
        tolerance = 1e-6 * (1 + abs(exact).max())
        np.testing.assert_allclose(exact, differences(function, x), atol=tolerance, equal_nan=False)
