"""For each setting of each option: a problem that needs it, the other overrides, and another value."""

from typing import NamedTuple

LOQO, MEHROTRA, NITRO, BARE = "preset=loqo", "preset=loqo_mehrotra", "preset=nitro", "preset=bare"
LOQO_FILTER = f"{LOQO} strategy=loqo_filter"
MODIFIED = f"{BARE} antijam=modified_barrier restoration=none"
AS_GIVEN = f"{BARE} start=as_given"
JAM = "wachter_biegler"
LDL_ONLY = "max_iter=1 linsolver.cg_flops=1e30 linsolver.pardiso_flops=1e30"


class Case(NamedTuple):
    problem: str
    base: str  # overrides
    other: object  # than the value that the base gives


OF_THE_PAPERS = {
    "strategy=merit": {
        "strategy.penalty": Case("hs007", LOQO, "norm"),
        "strategy.growth": Case("hs080", LOQO, 1000),
        "strategy.decay": Case("hs039", LOQO, 0.1),
        "strategy.armijo": Case("hs023", LOQO, 0.4),
        "strategy.crawl": Case(JAM, f"{LOQO} strategy.decay=0.1", 0.9),
        "strategy.least_penalty": Case("hs007", LOQO, 1000),
        "strategy.convex_model": Case("hs007", LOQO, True),
        "strategy.feasibility_share": Case("hs039", NITRO, 0.99),
        "strategy.root_gain": Case("hs014", NITRO, True),
        "strategy.collapses": Case(JAM, f"{BARE} strategy=merit", "null"),
    },
    "strategy=loqo_filter": {
        "strategy.armijo": Case("hs023", LOQO_FILTER, 0.9),
        "strategy.ceiling": Case("hs023", LOQO_FILTER, 1.1),
    },
    "antijam=shift": {
        "antijam.small": Case(JAM, LOQO, 1e-12),
        "antijam.blocking": Case(JAM, LOQO, 1e12),
        "antijam.escalate": Case(JAM, LOQO, True),
        "antijam.omit_small": Case(JAM, f"{LOQO} antijam.small=0.1 antijam.blocking=10", True),
        "antijam.reset_multipliers": Case(JAM, LOQO, True),
        "antijam.after_failure": Case(JAM, f"{BARE} antijam=shift restoration=none antijam.blocking=1e20", False),
    },
    "antijam=modified_barrier": {
        "antijam.largest_shift": Case("hs013", MODIFIED, 1.0),
        "antijam.collapse": Case(JAM, MODIFIED, 0.5),
        "antijam.weight_range": Case("hs021", MODIFIED, 1),
        "antijam.depth": Case(JAM, MODIFIED, 20),
        "antijam.decay": Case(JAM, MODIFIED, 0.9),
        "antijam.patience": Case(JAM, f"{MODIFIED} antijam.collapse=0.9", 1),
    },
    "antijam=trust_region": {
        "antijam.version": Case("hs065", NITRO, "primal"),
        "antijam.first_radius": Case("hs007", NITRO, 10),
        "antijam.normal_share": Case("hs007", NITRO, 0.2),
        "antijam.boundary_fraction": Case("hs065", NITRO, 0.5),
        "antijam.cg_iterations": Case("hs039", NITRO, 1),
        "antijam.cg_reduction": Case("hs039", NITRO, 0.9),
        "antijam.radius_after_mu": Case("hs027", NITRO, 100),
        "antijam.shrink": Case("hs006", NITRO, 0.9),
        "antijam.slack_reserve": Case("hs065", NITRO, 0.5),
        "antijam.signed_multipliers": Case("hs065", NITRO, False),
    },
    "barrier=loqo": {
        "barrier.factor": Case("hs023", LOQO, 0.01),
        "barrier.spread": Case("hs021", LOQO, 0.5),
        "barrier.least_share": Case("hs040", LOQO, 0.1),
        "barrier.floor": Case("hs038", LOQO, 1e6),
    },
    "barrier=predictor": {
        "barrier.weight": Case("hs100", MEHROTRA, 0),
        "barrier.floor": Case("hs001", MEHROTRA, 1e6),
    },
    "barrier=monotone": {
        "barrier.accuracy": Case("hs001", BARE, 0.01),
        "barrier.factor": Case("hs005", BARE, 0.01),
        "barrier.power": Case("hs014", f"{BARE} barrier.factor=0.9", 1.0),
    },
    "step=mehrotra": {
        "step.penalty_growth": Case("hs080", MEHROTRA, 2),
        "step.cuts": Case("hs039", MEHROTRA, 1),
        "step.retry_after": Case("hs023", MEHROTRA, 0),
        "step.least_room": Case("hs040", MEHROTRA, 0.9),
        "step.must_lengthen": Case("hs005", MEHROTRA, True),
        "step.skip_while_held": Case("hs007", f"{MEHROTRA} barrier=monotone", True),
    },
    "start=as_given": {
        "start.dual": Case("hs005", AS_GIVEN, 100),
        "start.mu": Case("hs023", AS_GIVEN, 10),
        "start.least_squares": Case("hs006", AS_GIVEN, False),
        "start.bndpush": Case("hs005", AS_GIVEN, 100),
        "start.slacks": Case("hs100", AS_GIVEN, "constant"),
    },
}
OF_THE_REST = {
    "method=interior": {
        "method.formulation.equalities_as_ranges": Case("hs006", "", True),
        "method.formulation.split_free_variables": Case("hs001", "", True),
        "method.formulation.substitute": Case("carried", "", False),
        "method.formulation.damping": Case("hs063", "", 0.001),
        "method.formulation.relaxation": Case("hs010", "", 0.9),
        "method.formulation.slack_reset": Case("hs013", "", "null"),
        "method.formulation.least_slack": Case("hs010", "", 0.9),
        "method.formulation.largest_multiplier": Case("complementary", "", "null"),
        "method.formulation.dual_spread": Case("wachter_biegler", "", "null"),
        "method.equations.newton": Case("cubic_root", "", False),
        "method.equations.shortest": Case("apart", "", 1e-5),
        "method.equations.patience": Case("apart", "", 1),
        "method.equations.correct": Case("cubic_root", "", False),
        "method.sigfig": Case("hs071", "tol=1e-2 barrier=monotone", 12),
        "method.saddles": Case("saddle", "", 0),
        "method.saddle_patience": Case("hs038", "", 1),
    },
    "method=sqp": {
        "method.elastic_weight": Case("scaled_by_hand", "preset=sqp", 100),
        "method.step_limit": Case("hs001", "preset=sqp", 0.02),
        "method.violation_limit": Case("hs007", "preset=sqp", 1000),
        "method.noise": Case("carried", "preset=sqp", "null"),
    },
    "strategy=filter": {
        "strategy.infeasibility_margin": Case("wachter_biegler", "", 1e-7),
        "strategy.barrier_margin": Case("hs010", "", 0.9),
        "strategy.armijo": Case("hs001", "", 0.9),
        "strategy.ceiling": Case("hs007", "", 200),
        "strategy.nearly_feasible": Case("rocket:20", "", 0.01),
        "strategy.blocked_steps": Case("apart", "", 1),
        "strategy.clearings": Case("apart", "", 0),
    },
    "antijam=trust_region": {
        "antijam.always": Case("hs001", "", True),
        "antijam.stall_length": Case("steepening", "", 0.001),
        "antijam.defers": Case("hs027", "preset=bare antijam=trust_region", False),
        "antijam.crawl_length": Case("wachter_biegler", "", 0.9),
        "antijam.crawl_steps": Case("carried", "preset=bare antijam=trust_region", 30),
        "antijam.stay": Case("carried", "preset=bare antijam=trust_region", 0),
        "antijam.patience": Case("wachter_biegler", "preset=bare antijam=trust_region", 1),
    },
    "step=gondzio": {
        "step.correctors": Case("hs023", "step=gondzio", 1),
        "step.reach": Case("hs005", "step=gondzio", 0.003),
        "step.least_gain": Case("hs001", "step=gondzio", 0),
        "step.band": Case("hs035", "step=gondzio", 1000),
        "step.cuts": Case("hs005", "step=gondzio", 1),
    },
    "linsolver=auto": {
        "linsolver.dense_order": Case("hs001", "", 0),
        "linsolver.cg_flops": Case("scattered_qp:6000", LDL_ONLY, 0),
        "linsolver.pardiso_flops": Case("scattered_qp:6000", LDL_ONLY, 0),
    },
    "linsolver=cg": {
        "linsolver.forcing": Case("hs013", "linsolver=cg", 1e-6),
        "linsolver.iteration_limit": Case("hs001", "linsolver=cg", 1),
    },
    "linsolver=cholmod": {
        "linsolver.ordering": Case("hs001", "linsolver=cholmod", "primal"),
        "linsolver.regularization": Case("wachter_biegler", "linsolver=cholmod", 1e-11),
    },
    "linsolver=ldl": {
        "linsolver.pivoting": Case("hs001", "linsolver=ldl", False),
        "linsolver.pivot_threshold": Case("complementary", "linsolver=ldl scaling=none", 0.01),
    },
    "barrier=adaptive": {
        "barrier.memory": Case("hs010", "", 1),
        "barrier.nonconvex_factor": Case("hs038", "", 0),
        "barrier.least_share": Case("hs010", "", 0),
        "barrier.largest_rise": Case("hs063", "", 10),
        "barrier.jam_raise": Case("steepening", "preset=bare barrier=adaptive", 1000),
    },
    "barrier=quality": {
        "barrier.memory": Case("hs001", "barrier=quality", 1),
        "barrier.nonconvex_factor": Case("hs001", "barrier=quality", 0),
        "barrier.least_share": Case("hs023", "barrier=quality", 0),
        "barrier.largest_rise": Case("wachter_biegler", "barrier=quality", 100000),
        "barrier.jam_raise": Case("wachter_biegler", "preset=bare barrier=quality barrier.memory=1", 1000),
        "barrier.least_sigma": Case("hs005", "barrier=quality", 1e-8),
        "barrier.largest_sigma": Case("hs001", "barrier=quality", 10000),
        "barrier.sections": Case("hs001", "barrier=quality", 1),
    },
    "hessian=lbfgs": {
        "hessian.memory": Case("hs001", "hessian=lbfgs", 2),
    },
    "restoration=elastic": {
        "restoration.reduction": Case("wachter_biegler", "preset=bare restoration=elastic", 0.005),
        "restoration.proximity": Case("false_valley", "", 1e6),
        "restoration.restarts": Case("false_valley", "", 0),
    },
    "linesearch=backtracking": {
        "linesearch.boundary_fraction": Case("hs005", "", 0.0099),
        "linesearch.fraction_follows_mu": Case("hs001", "", False),
        "linesearch.equal_lengths": Case("hs001", "", True),
        "linesearch.cut": Case("hs001", "", 0.005),
        "linesearch.corrections": Case("hs077", "", 0),
        "linesearch.extend": Case("hs001", "", False),
        "linesearch.noise": Case("far_solution", "", 0.9),
    },
    "linesearch=watchdog": {
        "linesearch.boundary_fraction": Case("hs005", "linesearch=watchdog", 0.0099),
        "linesearch.fraction_follows_mu": Case("hs001", "linesearch=watchdog", False),
        "linesearch.equal_lengths": Case("hs005", "linesearch=watchdog", True),
        "linesearch.cut": Case("hs001", "linesearch=watchdog", 0.005),
        "linesearch.corrections": Case("hs077", "linesearch=watchdog", 0),
        "linesearch.trigger": Case("hs001", "linesearch=watchdog", 0),
        "linesearch.steps": Case("false_valley", "linesearch=watchdog", 1),
    },
    "inertia=correction": {
        "inertia.first_shift": Case("complementary", "", 1e-6),
        "inertia.growth": Case("hs006", "", 400),
        "inertia.first_growth": Case("hs038", "", 10000),
        "inertia.decay": Case("hs001", "", 300),
        "inertia.haste": Case("ridge", "", 200),
        "inertia.dual_shift": Case("twice", "", 0.9),
        "inertia.tight": Case("hs001", "", True),
        "inertia.shaped": Case("hs001", "", False),
        "inertia.convex": Case("hs001", "", True),
    },
    "inertia=curvature_test": {
        "inertia.first_shift": Case("complementary", "inertia=curvature_test", 1e-6),
        "inertia.growth": Case("hs006", "inertia=curvature_test", 800),
        "inertia.first_growth": Case("hs001", "inertia=curvature_test", 10000),
        "inertia.decay": Case("hs006", "inertia=curvature_test", 300),
        "inertia.haste": Case("hs006", "inertia=curvature_test", 100),
        "inertia.dual_shift": Case("twice", "inertia=curvature_test", 0.9),
        "inertia.least_curvature": Case("flat_way_out", "inertia=curvature_test", 0),
    },
    "scaling=auto": {
        "scaling.objective_slope": Case("hs001", "", 0.01),
        "scaling.reach": Case("hs038", "", 0),
        "scaling.far": Case("hs001", "", 1.01),
        "scaling.steep": Case("hs080", "", 10),
        "scaling.foresight": Case("far_equality", "", 0),
        "scaling.revisions": Case("steepening", "", 0),
        "scaling.user_factors": Case("scaled_by_hand", "", False),
    },
    "scaling=gradient": {
        "scaling.limit": Case("hs001", "scaling=gradient", 1),
    },
    "start=as_given": {
        "start.largest_product": Case("hs021", "start=as_given", "null"),
    },
    "start=inside": {
        "start.dual": Case("hs001", "", 0.01),
        "start.largest_product": Case("hs023", "", "null"),
        "start.mu": Case("steepening", "", 0.001),
        "start.least_squares": Case("hs006", "", False),
        "start.push": Case("hs013", "", 0.0001),
        "start.from_bound": Case("hs013", "", 1000),
        "start.violation_share": Case("hs023", "", 0),
    },
}
CASES = {option: OF_THE_PAPERS.get(option, {}) | OF_THE_REST.get(option, {}) for option in OF_THE_PAPERS | OF_THE_REST}
