"""Directions against the full primal-dual system, written out densely from the problem's own formulas."""

import numpy as np
import pytest

from centralpath import configure, trace
from centralpath.core.barrier_problem import BarrierProblem, Formulation
from centralpath.core.factorization import Factorization
from centralpath.core.newton import NewtonSystem
from centralpath.core.scaling import ScaledProblem
from centralpath.linsolvers.dense import Dense
from centralpath.monitor import Tally
from centralpath.strategies.antijam.composite_step import Linearization, Quadratic, Region, normal_step, tangential_step
from centralpath.strategies.hessian.exact import Exact
from centralpath.strategies.inertia.correction import Correction

INF = np.inf
MU = 0.3


class Case:
    """A random quadratic objective and quadratic rows, with every kind of bound, at a random interior iterate."""

    def __init__(self, seed, curvature=8.0, as_ranges=False, regularization=None):
        random = np.random.default_rng(seed)
        n, m = 6, 4
        self.q = random.normal(size=(n, n))
        self.q = self.q + self.q.T + curvature * np.eye(n)
        self.a, self.b = random.normal(size=(m, n)), 0.1 * random.normal(size=(m, n))
        self.x = x = random.uniform(0.2, 0.8, n)
        model = trace(
            lambda x: 0.5 * x @ (self.q @ x), x, lambda x: self.a @ x + self.b @ x**2,
            xl=[0, 0, -INF, -INF, 0, -1], xu=[1, INF, 1, INF, INF, 2], cl=[0.5, -1, -INF, 0], cu=[0.5, 1, 0.3, INF],
        )  # fmt: skip
        scaled = ScaledProblem(model, Tally())
        self.problem = BarrierProblem(scaled, Formulation(damping=0.0, equalities_as_ranges=as_ranges), 1e-8)
        self.problem.mu, self.bounds = MU, self.problem.bounds
        values, count = scaled.values(x), self.bounds.position.size
        w = np.where(self.bounds.exact, self.bounds.gaps(x, values.c), 10 ** random.uniform(-2, 1, count))
        point, z = self.problem.point(values, w), 10 ** random.uniform(-1, 0.5, count)
        self.iterate = self.problem.iterate(point, random.normal(size=m), z, scaled.derivatives(x))
        self.system = NewtonSystem(self.problem, Exact(), Dense(), regularization or Correction(shaped=False))

        self.hessian = self.q - 2 * np.diag(self.iterate.y @ self.b)
        jacobian = self.a + 2 * self.b * x
        self.normals = self.bounds.sign[:, None] * np.vstack((np.eye(n), jacobian))[self.bounds.position]
        self.equalities = jacobian[self.bounds.equality]
        self.slack_residual = self.bounds.gaps(x, self.a @ x + self.b @ x**2) - w
        self.equality_residual = (self.a @ x + self.b @ x**2 - 0.5)[self.bounds.equality]

    def assert_newton(self, direction, targets):
        dx, dw, dy, dz = direction[:4]
        w, z, new_y = self.iterate.w, self.iterate.z, (self.iterate.y + dy)[self.bounds.equality]
        hessian = self.hessian + self.system.shifts.primal * np.eye(dx.size)
        stationarity = hessian @ dx + self.q @ self.x - self.normals.T @ (z + dz) - self.equalities.T @ new_y
        assert stationarity == pytest.approx(0, abs=1e-8)
        assert self.normals @ dx - dw + self.slack_residual == pytest.approx(0, abs=1e-9)
        assert self.equalities @ dx + self.equality_residual == pytest.approx(0, abs=1e-9)
        assert w * z + z * dw + w * dz == pytest.approx(targets, abs=1e-9)

    def least_curvature(self):
        """Of the dual normal matrix, on the null space of the equalities."""
        normal = self.hessian + self.normals.T @ ((self.iterate.z / self.iterate.w)[:, None] * self.normals)
        basis = np.linalg.svd(self.equalities)[2][len(self.equalities) :].T
        return np.linalg.eigvalsh(basis.T @ normal @ basis)[0]


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("as_ranges", [False, True])
@pytest.mark.parametrize("curvature", [8.0, -30.0])
def test_directions_solve_the_full_system(seed, as_ranges, curvature):
    case = Case(seed, curvature, as_ranges)
    case.assert_newton(case.system.centred(case.iterate), MU)
    predictor = case.system.affine(case.iterate)
    case.assert_newton(predictor, 0.0)
    products = predictor.dw * predictor.dz
    case.assert_newton(case.system.direction(case.iterate, MU, curvature=products), MU - products)


@pytest.mark.parametrize("seed", range(5))
def test_the_prediction_is_the_quadratic_model_of_the_barrier_function(seed):
    case = Case(seed)
    direction, w, z = case.system.centred(case.iterate), case.iterate.w, case.iterate.z
    dx, dw = direction.dx, direction.dw
    predicted = case.system.prediction(direction)
    assert predicted.descent == pytest.approx(MU * (dw / w).sum() - case.q @ case.x @ dx)
    assert predicted.curvature == pytest.approx(0.5 * (dx @ case.hessian @ dx + (z / w) @ dw**2))
    assert (w + direction.primal_room * dw).min() == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize("seed", range(5))
def test_a_convex_model_is_not_shifted_and_a_nonconvex_one_is_shifted_enough(seed):
    convex, nonconvex = Case(seed), Case(seed, curvature=-30.0)
    for case in (convex, nonconvex):
        case.system.factor(case.iterate)
    assert convex.system.shifts.primal == 0 < convex.least_curvature()
    assert nonconvex.system.shifts.primal > -nonconvex.least_curvature() > 0


@pytest.mark.parametrize("seed", range(5))
def test_loqo_s_shift_is_within_a_factor_of_two_of_the_least(seed):
    case = Case(seed, curvature=-30.0, regularization=configure(["preset=loqo"]).method.inertia.fresh())
    case.system.factor(case.iterate)
    assert 1 < case.system.shifts.primal / -case.least_curvature() <= 2


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("radius", [0.05, 1.0, 100.0])
@pytest.mark.parametrize("curvature", [8.0, -30.0])
def test_the_composite_step_stays_in_its_region_and_improves_both_models(seed, radius, curvature):
    case = Case(seed, curvature)
    iterate, n, w = case.iterate, case.x.size, case.iterate.w
    linear = Linearization(case.problem, lambda matrix: Factorization(matrix, Dense(), Tally()))
    linear.move_to(iterate.point, iterate.derivatives)
    rows = np.block([[case.normals, -np.diag(w)], [case.equalities, np.zeros((1, w.size))]])
    residual = np.r_[case.slack_residual, case.equality_residual]
    gradient = np.r_[case.q @ case.x, np.full(w.size, -MU)]

    newton, _ = linear.nearest(0 * gradient, iterate.point.residual)
    assert newton == pytest.approx(-np.linalg.pinv(rows) @ residual, abs=1e-8)

    normal = normal_step(linear, iterate.point.residual, newton, Region(0.8 * radius, 0.5, n))
    assert np.linalg.norm(residual + rows @ normal) < np.linalg.norm(residual)
    assert (rows @ normal)[: w.size][case.bounds.exact] == pytest.approx(0, abs=1e-10)

    model = Quadratic(gradient, case.system.hessian(iterate), case.system.hessian_pattern, w * iterate.z)
    step, iterations = tangential_step(linear, model, normal, Region(radius, 0.995, n), 50, 0.01)
    assert iterations > 0 and rows @ step == pytest.approx(rows @ normal, abs=1e-8)
    assert np.linalg.norm(step) <= radius * (1 + 1e-12) and step[n:].min() >= -0.995 - 1e-12

    def value(d):
        return gradient @ d + 0.5 * (d[:n] @ case.hessian @ d[:n] + (w * iterate.z) @ d[n:] ** 2)

    assert value(step) < value(normal)
