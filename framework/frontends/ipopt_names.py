"""The options of Ipopt 3.14 and of AMPL's solver library, sorted: honoured, harmless or refused."""

from __future__ import annotations

from dataclasses import dataclass
from fnmatch import fnmatchcase
from typing import NamedTuple

from centralpath.part import Part, setting

LOG_LEVEL = 5  # Ipopt's default, and the least at which it shows its iterations


@dataclass
class Session(Part):
    """The honoured options that are not settings of a solver."""

    print_level: int = setting(LOG_LEVEL, "0 prints nothing, 1 a summary, and 5 the iterations too", at_least=0)
    max_wall_time: float | None = setting(None, "most seconds of wall-clock time", above=0)
    max_cpu_time: float | None = setting(None, "most seconds of processor time", above=0)
    warm_start_init_point: bool = setting(False, "start warm, from the given variables and multipliers")
    obj_scaling_factor: float = setting(1.0, "if negative, maximize a minimized objective, and the reverse")
    nlp_lower_bound_inf: float | None = setting(None, "a lower bound of this or less is no bound")
    nlp_upper_bound_inf: float | None = setting(None, "an upper bound of this or more is no bound")
    constr_viol_tol: float | None = setting(None, "largest absolute violation of an `optimal` point", above=0)
    option_file_name: str | None = setting(None, "a file of further options; by default ipopt.opt, if there is one")


class Choice(NamedTuple):
    """An option that chooses in one of our groups."""

    group: str
    options: dict[str, str]


CHOICES = {
    "mu_strategy": Choice("barrier", {"monotone": "monotone", "adaptive": "adaptive"}),
    "hessian_approximation": Choice("hessian", {"exact": "exact", "limited-memory": "lbfgs"}),
    "nlp_scaling_method": Choice(
        "scaling", {"none": "none", "gradient-based": "gradient", "user-scaling": "auto", "equilibration-based": "auto"}
    ),
}
SYNONYMS = {"outlev": "print_level", "maxit": "max_iter"}  # of Ipopt's AMPL interface


class Refusal(NamedTuple):
    """An option that asks for the answer to another question, unless it has its default."""

    default: str | float
    reason: str


_SENSITIVITIES = Refusal("no", "it asks for sIPOPT's results, which centralpath.sensitivity gives")
REFUSED = {
    "mu_target": Refusal(0.0, "it asks for a point on the central path in place of a solution"),
    "run_sens": _SENSITIVITIES,
    "compute_red_hessian": _SENSITIVITIES,
}

SILENT = ("sb",)  # it turns off a banner that we never print

# Why each of the others can be ignored: none changes what counts as a solution of the model.
_HARMLESS = {
    "It tunes Ipopt's own stopping test; here tol and acceptable_tol are relative, and apply to every error.": """
        s_max dual_inf_tol compl_inf_tol acceptable_*_tol diverging_iterates_tol""",
    "Bounds hold as they are stated.": "bound_relax_factor honor_original_bounds replace_bounds",
    "It concerns Ipopt's own output.": """
        output_file file_print_level file_append print_* inf_pr_output timing timing_statistics
        skip_finalize_solution_call""",
    "Derivatives are exact; centralpath.check_derivatives tests them.": """
        derivative_test* point_perturbation_radius jacobian_approximation gradient_approximation findiff_perturbation
        check_derivatives_for_naninf grad_f_constant jac_?_constant hessian_constant num_linear_variables""",
    "A step to a point where the model is undefined is shortened.": "halt_on_ampl_error",
    "It concerns Ipopt's linear solvers; ours are chosen by linsolver.": """
        linear_solver linear_system_scaling linear_scaling_on_demand hsllib pardisolib ma[0-9][0-9]_* mumps_*
        pardiso_* pardisomkl_* spral_* wsmp_*""",
    "It only tunes Ipopt's method.": """
        fixed_variable_treatment dependency_* kappa_* nlp_scaling_* bound_push bound_frac slack_* constr_mult_*
        bound_mult_* least_square_init_* warm_start_* mu_* adaptive_mu_* filter_* fixed_mu_oracle barrier_tol_factor
        tau_min sigma_m?? quality_function_* line_search_method alpha_* accept_* tiny_step_* watchdog_* theta_m??_fact
        eta_phi delta s_phi s_theta gamma_* max_soc obj_max_inc max_filter_resets corrector_* skip_corr_* soc_method
        nu_in* rho recalc_y* mehrotra_algorithm fast_step_computation m??_refinement_steps residual_* neg_curv_test_*
        *_hessian_perturbation perturb_* jacobian_regularization_* expect_infeasible_problem* start_with_resto
        soft_resto_* max_soft_resto_iters required_infeasibility_reduction max_resto_iter resto_* resto.*
        evaluate_orig_obj_at_resto_trial limited_memory_* hessian_approximation_space""",
}


def why_harmless(key: str) -> str | None:
    """None for a name that Ipopt does not have."""
    matching = (why for why, names in _HARMLESS.items() if any(fnmatchcase(key, name) for name in names.split()))
    return next(matching, None)
