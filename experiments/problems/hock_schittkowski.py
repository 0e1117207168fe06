"""From Hock and Schittkowski, Test Examples for Nonlinear Programming Codes (1981), with the book's starts."""

import numpy as np
from numpy import inf

from centralpath.experiments.problems.statement import Array, Collection, Statement

PROBLEMS = Collection()
ROOT2 = 2**0.5


def _rosenbrock(x: Array) -> Array:
    return 100 * (x[1] - x[0] ** 2) ** 2 + (1 - x[0]) ** 2


@PROBLEMS.add(0, "analytic")
def hs001() -> Statement:
    return Statement(_rosenbrock, [-2, 1], xl=[-inf, -1.5])


@PROBLEMS.add(-(3**0.5) / 2 - np.pi / 3, "analytic")
def hs005() -> Statement:
    def objective(x: Array) -> Array:
        return np.sin(x[0] + x[1]) + (x[0] - x[1]) ** 2 - 1.5 * x[0] + 2.5 * x[1] + 1

    return Statement(objective, [0, 0], xl=[-1.5, -3], xu=[4, 3])


@PROBLEMS.add(0, "analytic")
def hs006() -> Statement:
    return Statement(lambda x: (1 - x[0]) ** 2, [-1.2, 1], lambda x: [10 * (x[1] - x[0] ** 2)], cl=0, cu=0)


@PROBLEMS.add(-(3**0.5), "analytic")
def hs007() -> Statement:
    return Statement(
        lambda x: np.log(1 + x[0] ** 2) - x[1], [2, 2], lambda x: [(1 + x[0] ** 2) ** 2 + x[1] ** 2], cl=4, cu=4
    )


@PROBLEMS.add(-1, "analytic")
def hs010() -> Statement:
    return Statement(lambda x: x[0] - x[1], [-10, 10], lambda x: [-3 * x[0] ** 2 + 2 * x[0] * x[1] - x[1] ** 2], cl=-1)


@PROBLEMS.add(1, "analytic")
def hs013() -> Statement:
    """No constraint qualification holds at the solution (1, 0), and it has no multipliers."""
    return Statement(lambda x: (x[0] - 2) ** 2 + x[1] ** 2, [-2, -2], lambda x: [(1 - x[0]) ** 3 - x[1]], xl=0, cl=0)


@PROBLEMS.add(9 - 2.875 * 7**0.5, "analytic")
def hs014() -> Statement:
    def constraints(x: Array) -> Array:
        return [x[0] ** 2 / 4 + x[1] ** 2, x[0] - 2 * x[1]]

    return Statement(lambda x: (x[0] - 2) ** 2 + (x[1] - 1) ** 2, [2, 2], constraints, cl=[-inf, -1], cu=[1, -1])


@PROBLEMS.add(-99.96, "analytic")
def hs021() -> Statement:
    return Statement(
        lambda x: x[0] ** 2 / 100 + x[1] ** 2 - 100, [-1, -1], lambda x: [10 * x[0] - x[1]], xl=[2, -50], xu=50, cl=10
    )


@PROBLEMS.add(2, "analytic")
def hs023() -> Statement:
    def constraints(x: Array) -> Array:
        a, b = x
        return [a + b, a**2 + b**2, 9 * a**2 + b**2, a**2 - b, b**2 - a]

    return Statement(lambda x: np.sum(x**2), [3, 1], constraints, xl=-50, xu=50, cl=[1, 1, 9, 0, 0])


@PROBLEMS.add(0.04, "analytic")
def hs027() -> Statement:
    def objective(x: Array) -> Array:
        return (x[0] - 1) ** 2 / 100 + (x[1] - x[0] ** 2) ** 2

    return Statement(objective, [2, 2, 2], lambda x: [x[0] + x[2] ** 2], cl=-1, cu=-1)


@PROBLEMS.add(0, "analytic")
def hs028() -> Statement:
    return Statement(
        lambda x: np.sum((x[:-1] + x[1:]) ** 2), [-4, 1, 1], lambda x: [x[0] + 2 * x[1] + 3 * x[2]], cl=1, cu=1
    )


@PROBLEMS.add(1, "analytic")
def hs032() -> Statement:
    def objective(x: Array) -> Array:
        return (x[0] + 3 * x[1] + x[2]) ** 2 + 4 * (x[0] - x[1]) ** 2

    def constraints(x: Array) -> Array:
        return [6 * x[1] + 4 * x[2] - x[0] ** 3, np.sum(x)]

    return Statement(objective, [0.1, 0.7, 0.2], constraints, xl=0, cl=[3, 1], cu=[inf, 1])


@PROBLEMS.add(1 / 9, "analytic")
def hs035() -> Statement:
    def objective(x: Array) -> Array:
        a, b, c = x
        return 9 - 8 * a - 6 * b - 4 * c + 2 * a**2 + 2 * b**2 + c**2 + 2 * a * b + 2 * a * c

    return Statement(objective, [0.5] * 3, lambda x: [x[0] + x[1] + 2 * x[2]], xl=0, cu=3)


@PROBLEMS.add(0, "analytic")
def hs038() -> Statement:
    def objective(x: Array) -> Array:
        _, b, c, d = x
        coupling = 10.1 * ((b - 1) ** 2 + (d - 1) ** 2) + 19.8 * (b - 1) * (d - 1)
        return _rosenbrock(x) + 90 * (d - c**2) ** 2 + (1 - c) ** 2 + coupling

    return Statement(objective, [-3, -1, -3, -1], xl=-10, xu=10)


@PROBLEMS.add(-1, "analytic")
def hs039() -> Statement:
    def constraints(x: Array) -> Array:
        a, b, c, d = x
        return [b - a**3 - c**2, a**2 - b - d**2]

    return Statement(lambda x: -x[0], [2] * 4, constraints, cl=0, cu=0)


@PROBLEMS.add(-0.25, "analytic")
def hs040() -> Statement:
    def constraints(x: Array) -> Array:
        a, b, c, d = x
        return [a**3 + b**2 - 1, a**2 * d - c, d**2 - b]

    return Statement(lambda x: -np.prod(x), [0.8] * 4, constraints, cl=0, cu=0)


@PROBLEMS.add(-44, "analytic")
def hs043() -> Statement:
    """The Rosen-Suzuki problem."""
    squares = np.array([[1, 1, 2, 1], [1, 1, 1, 1], [1, 2, 1, 2], [2, 1, 1, 0]], float)
    linear = np.array([[-5, -5, -21, 7], [1, -1, 1, -1], [-1, 0, 0, -1], [2, -1, 0, -1]], float)
    return Statement(
        lambda x: squares[0] @ x**2 + linear[0] @ x,
        [0] * 4,
        lambda x: squares[1:] @ x**2 + linear[1:] @ x,
        cu=[8, 10, 5],
    )


@PROBLEMS.add(176 / 43, "analytic")
def hs053() -> Statement:
    def objective(x: Array) -> Array:
        return (x[0] - x[1]) ** 2 + (x[1] + x[2] - 2) ** 2 + np.sum((x[3:] - 1) ** 2)

    def constraints(x: Array) -> Array:
        return [x[0] + 3 * x[1], x[2] + x[3] - 2 * x[4], x[1] - x[4]]

    return Statement(objective, [2] * 5, constraints, xl=-10, xu=10, cl=0, cu=0)


@PROBLEMS.add(961.7151721, "published")
def hs063() -> Statement:
    def objective(x: Array) -> Array:
        a, b, c = x
        return 1000 - a**2 - 2 * b**2 - c**2 - a * b - a * c

    def constraints(x: Array) -> Array:
        return [8 * x[0] + 14 * x[1] + 7 * x[2] - 56, np.sum(x**2) - 25]

    return Statement(objective, [2] * 3, constraints, xl=0, cl=0, cu=0)


@PROBLEMS.add(0.9535288567, "published")
def hs065() -> Statement:
    def objective(x: Array) -> Array:
        return (x[0] - x[1]) ** 2 + (x[0] + x[1] - 10) ** 2 / 9 + (x[2] - 5) ** 2

    return Statement(objective, [-5, 5, 0], lambda x: [np.sum(x**2)], xl=[-4.5, -4.5, -5], xu=[4.5, 4.5, 5], cu=48)


@PROBLEMS.add(17.0140173, "published")
def hs071() -> Statement:
    def objective(x: Array) -> Array:
        return x[0] * x[3] * (x[0] + x[1] + x[2]) + x[2]

    return Statement(objective, [1, 5, 5, 1], lambda x: [np.prod(x), np.sum(x**2)], 1, 5, cl=[25, 40], cu=[inf, 40])


@PROBLEMS.add(-103 / 22, "analytic")
def hs076() -> Statement:
    rows = np.array([[1, 2, 1, 1], [3, 1, 2, -1], [0, 1, 4, 0]], float)

    def objective(x: Array) -> Array:
        a, b, c, d = x
        return a**2 + b**2 / 2 + c**2 + d**2 / 2 - a * c + c * d - a - 3 * b + c - d

    return Statement(objective, [0.5] * 4, lambda x: rows @ x, xl=0, cl=[-inf, -inf, 1.5], cu=[5, 4, inf])


@PROBLEMS.add(0.24150513, "published")
def hs077() -> Statement:
    def objective(x: Array) -> Array:
        a, b, c, d, e = x
        return (a - 1) ** 2 + (a - b) ** 2 + (c - 1) ** 2 + (d - 1) ** 4 + (e - 1) ** 6

    def constraints(x: Array) -> Array:
        a, b, c, d, e = x
        return [a**2 * d + np.sin(d - e) - 2 * ROOT2, b + c**4 * d**2 - 8 - ROOT2]

    return Statement(objective, [2] * 5, constraints, cl=0, cu=0)


@PROBLEMS.add(0.0539498478, "published")
def hs080() -> Statement:
    def constraints(x: Array) -> Array:
        return [np.sum(x**2) - 10, x[1] * x[2] - 5 * x[3] * x[4], x[0] ** 3 + x[1] ** 3 + 1]

    reach = np.array([2.3, 2.3, 3.2, 3.2, 3.2])
    return Statement(lambda x: np.exp(np.prod(x)), [-2, 2, 2, -1, -1], constraints, -reach, reach, cl=0, cu=0)


@PROBLEMS.add(680.6300573, "published")
def hs100() -> Statement:
    def objective(x: Array) -> Array:
        a, b, c, d, e, f, g = x
        separable = (a - 10) ** 2 + 5 * (b - 12) ** 2 + c**4 + 3 * (d - 11) ** 2 + 10 * e**6
        return separable + 7 * f**2 + g**4 - 4 * f * g - 10 * f - 8 * g

    def constraints(x: Array) -> Array:
        a, b, c, d, e, f, g = x
        return [
            2 * a**2 + 3 * b**4 + c + 4 * d**2 + 5 * e,
            7 * a + 3 * b + 10 * c**2 + d - e,
            23 * a + b**2 + 6 * f**2 - 8 * g,
            4 * a**2 + b**2 - 3 * a * b + 2 * c**2 + 5 * f - 11 * g,
        ]

    return Statement(objective, [1, 2, 0, 4, 0, 1, 1], constraints, cu=[127, 282, 196, 0])


@PROBLEMS.add(-45.77846971, "published")
def hs110() -> Statement:
    def objective(x: Array) -> Array:
        return np.sum(np.log(x - 2) ** 2 + np.log(10 - x) ** 2) - np.prod(x) ** 0.2

    return Statement(objective, [9] * 10, xl=2.001, xu=9.999)
