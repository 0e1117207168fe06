"""Problems whose structure tests the linear algebra, after those that the comparative study discusses."""

import numpy as np

from centralpath.experiments.problems.statement import Array, Collection, Statement

PROBLEMS = Collection()


@PROBLEMS.add(1087511.567, "computed", size=1000)
def scattered_qp(size: int) -> Statement:
    """A convex QP whose sparse matrices have dense factors, as in CUTE's cvxqp1; `size` variables."""
    i = np.arange(size)
    row = i[: size // 2]

    def objective(x: Array) -> Array:
        return np.sum((i + 1) / 2 * (x + x[(2 * i + 1) % size] + x[(3 * i + 2) % size]) ** 2)

    def constraints(x: Array) -> Array:
        return x[row] + 2 * x[(4 * row + 3) % size] + 3 * x[(5 * row + 4) % size]

    return Statement(objective, np.full(size, 0.5), constraints, xl=0.1, xu=10, cl=6, cu=6)


@PROBLEMS.add(482.0272995, "computed", size=1000)
def dense_row(size: int) -> Statement:
    """A diagonal quadratic on the unit sphere, as in CUTE's gilbert; `size` variables."""
    weights = np.arange(size, 0, -1) / size
    x0 = np.resize([10.0, -10.0], size)
    return Statement(lambda x: np.sum((weights * x - 1) ** 2) / 2, x0, lambda x: [(np.sum(x**2) - 1) / 2], cl=0, cu=0)


@PROBLEMS.add(2.402171109, "computed", size=1000)
def monotone_fit(size: int) -> Statement:
    """The rising sequence nearest to noisy data, which has few degrees of freedom; `size` points."""
    data = np.linspace(0, 1, size) ** 0.5 + 0.1 * np.sin(np.arange(size))
    return Statement(lambda x: np.sum((x - data) ** 2) / 2, np.zeros(size), lambda x: x[1:] - x[:-1], cl=0)


@PROBLEMS.add(0.5757977739, "computed", size=1000)
def one_sided_fit(size: int) -> Statement:
    """A small polynomial that stays above a sine: 20 variables, as in CUTE's ksip; `size` inequalities."""
    t, order = np.linspace(0, 1, size), np.arange(1, 21)
    powers = t[:, None] ** (order - 1)
    return Statement(lambda x: np.sum((x**2 / 2 + x) / order), np.full(20, 2.0), lambda x: powers @ x, cl=np.sin(t))


@PROBLEMS.add(489.4237971, "computed", size=400)
def production(size: int) -> Statement:
    """Meet a seasonal demand at quadratic cost, with a store and limits on each change of output; `size` periods."""
    demand, ramp = 1 + 0.8 * np.sin(np.arange(size) / 4), 0.08

    def objective(x: Array) -> Array:
        output, stock = x.reshape(2, -1)
        return np.sum(output**2 + 0.1 * stock)

    def constraints(x: Array) -> Array:
        output, stock = x.reshape(2, -1)
        return [stock[1:] - stock[:-1] - output[1:] + demand[1:], output[1:] - output[:-1]]

    width = np.repeat([0, ramp], size - 1)
    return Statement(objective, np.ones(2 * size), constraints, xl=0, xu=5, cl=-width, cu=width)


@PROBLEMS.add(0.009686175432, "analytic", size=1000)
def long_sum(size: int) -> Statement:
    """The square of a long sum makes the Hessian full, as in CUTE's penalty1; `size` variables."""
    return Statement(lambda x: 1e-5 * np.sum((x - 1) ** 2) + (np.sum(x**2) - 0.25) ** 2, np.arange(1.0, size + 1))


@PROBLEMS.add(0, "analytic", size=2000)
def valleys(size: int) -> Statement:
    """Separate copies of Rosenbrock's curved valley; `size` variables, down to a multiple of 2."""

    def objective(x: Array) -> Array:
        return np.sum(100 * (x[1::2] - x[::2] ** 2) ** 2 + (1 - x[::2]) ** 2)

    return Statement(objective, np.tile([-1.2, 1.0], size // 2))
