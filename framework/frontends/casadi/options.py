"""The options of CasADi 3.8's `nlpsol` and of its interface to Ipopt, sorted: honoured, harmless or refused."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from fnmatch import fnmatchcase
from typing import Any

import numpy as np

from centralpath.configuration.settings import build, settings_of
from centralpath.errors import ModelError, OptionError
from centralpath.frontends.foreign_options import IpoptOptions, ignored, with_option_file
from centralpath.part import Part, setting

# They turn off output that we never make, or ask for what is done anyway, or promise what we find out.
SILENT = """
    print_time record_time gather_stats calc_f calc_g calc_lam_x calc_multipliers bound_consistency equality
    inputs_check no_nlp_grad show_eval_warnings warn_initial_bounds""".split()  # noqa: SIM905
_HARMLESS = {
    "Derivatives are taken from f and g.": """
        grad_f jac_g hess_lag ad_weight* jac_penalty max_num_dir enable_* fd_* custom_jacobian derivative_of
        der_options forward_options reverse_options jacobian_options is_diff_* *nonlinear_variables""",
    "It concerns how CasADi builds and runs its own functions.": """
        jit jit_* compiler codegen_options *_inline post_expand* postpone_expand cache common_options specific_options
        oracle_options external_transform max_io user_data ignore_check_vec sens_* ???_*_md""",
    "It concerns CasADi's own output.": "verbose verbose_init monitor dump dump_* print_in print_out print_canonical",
    "A step to a point where the model is undefined is shortened.": "eval_errors_fatal regularity_check",
    "polish=true makes inactive multipliers zero.": "clip_inactive_lam inactive_lam_* min_lam",
    "It only tunes the method.": "detect_simple_bounds* convexify_* max_iter_eig",
}


@dataclass
class CasadiOptions(Part):
    """The honoured options that are CasADi's own."""

    error_on_fail: bool = setting(False, "raise an error if the model is not solved")
    expand: bool = setting(False, "turn MX into SX, which is faster to evaluate")
    calc_lam_p: bool = setting(True, "compute lam_p; otherwise it is zero")
    iteration_callback: Any = setting(None, "a function of the outputs; an answer that is not zero stops the run")
    iteration_callback_step: int = setting(1, "call it at every so many iterations", above=0)
    iteration_callback_ignore_errors: bool = setting(False, "go on if it raises an error")


def sort(options: Mapping[str, Any], warn: Callable[[str], object]) -> tuple[CasadiOptions, IpoptOptions]:
    """Ipopt's options and ours may stand at the top, after `ipopt.`, or in the dictionary `ipopt`."""
    if not isinstance(options, Mapping) or not isinstance(options.get("ipopt", {}), Mapping):
        raise OptionError("the options, and their entry ipopt, must be dictionaries")
    if np.any(discrete := options.get("discrete", False)):
        raise ModelError(f"integer variables are not supported, and x[{np.argmax(discrete)}] is discrete")
    known = ["ipopt", "discrete", *SILENT, *(it.key for it in settings_of(CasadiOptions))]
    inner = dict(options.get("ipopt", {}))
    for key, value in options.items():
        if key in known:
            continue
        if why := _why_harmless(key):
            warn(ignored(key, known, why))
        else:
            inner[key.removeprefix("ipopt.")] = value
    return build(CasadiOptions, options), IpoptOptions.sort({"print_level": 0} | with_option_file(inner), warn)


def _why_harmless(key: str) -> str | None:
    return next((why for why, names in _HARMLESS.items() if any(fnmatchcase(key, it) for it in names.split())), None)
