"""`centralpath.minimize`, and the same as a method of `scipy.optimize.minimize`."""

from __future__ import annotations

import inspect
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import HessianUpdateStrategy, OptimizeResult, OptimizeWarning

from centralpath.configuration.api import solve
from centralpath.configuration.composition import compose
from centralpath.configuration.settings import build, settings_of
from centralpath.errors import ModelError, OptionError
from centralpath.frontends.command.display import IterationLog, summary
from centralpath.frontends.foreign_options import NEVER, ignored, is_ours
from centralpath.frontends.scipy.answer import optimize_result, remarks
from centralpath.frontends.scipy.arguments import Callback, read_bounds, read_constraints, read_objective
from centralpath.frontends.scipy.model import Model
from centralpath.monitor import Observer, Stopping
from centralpath.part import Part, setting
from centralpath.problem.calling import probe_point
from centralpath.problem.checking import check_derivatives
from centralpath.result import Iteration, Result, Status

SCIPY_METHODS = """
    nelder-mead powell cg bfgs newton-cg l-bfgs-b tnc cobyla cobyqa slsqp trust-constr dogleg trust-ncg trust-exact
    trust-krylov""".split()  # noqa: SIM905
MOST_SHOWN = 5
NOISE_MARGIN = 100.0  # times the error of the derivatives: a run that stalls within this has done what can be done
LOOSEST_STALL = 1e-2
NOISY_PATIENCE = 20  # iterations without progress; noise would otherwise keep a run wandering near its end
UNFAITHFUL_TRACE = "A traced function proved to differ from the plain one, so the run was repeated without tracing."


@dataclass
class Extras(Part):
    """The options of `minimize` that are not settings of a solver."""

    disp: bool = setting(False, "print the iterations and a summary")
    trace: bool = setting(True, "get missing derivatives by tracing where that is possible")
    check_derivatives: bool = setting(False, "first compare the given derivatives with finite differences")


def minimize(
    fun: Callback,
    x0: ArrayLike,
    args: Any = (),
    method: Any = None,
    jac: Any = None,
    hess: Any = None,
    hessp: Callback | None = None,
    bounds: Any = None,
    constraints: Any = (),
    tol: float | None = None,
    callback: Callback | None = None,
    options: Mapping[str, Any] | None = None,
) -> OptimizeResult:
    """Minimize with the arguments of `scipy.optimize.minimize`. `method` may name a preset.

    `options` holds any of our options, and `maxiter`, `disp`, `trace`, `check_derivatives` and `warm_start`.
    """
    options = {"tol": tol, **(options or {})}
    if isinstance(method, str) and method.lower() in SCIPY_METHODS:
        warnings.warn(f"{method} is a method of SciPy; centralpath uses its own", OptimizeWarning, stacklevel=2)
    elif method is not None and method is not scipy_method:
        options.setdefault("preset", method)
    return scipy_method(fun, x0, args, jac, hess, hessp, bounds, constraints, callback, **options)


def scipy_method(
    fun: Callback,
    x0: ArrayLike,
    args: Any = (),
    jac: Any = None,
    hess: Any = None,
    hessp: Callback | None = None,
    bounds: Any = None,
    constraints: Any = (),
    callback: Callback | None = None,
    **options: Any,
) -> OptimizeResult:
    """For `scipy.optimize.minimize(..., method=centralpath.scipy_method)`."""
    options = {key: value for key, value in options.items() if value is not None or "." in key}  # None: default
    options = _from_scipy(options)
    earlier, extras, ours = _earlier(options.pop("warm_start", None)), build(Extras, options), _solver_options(options)
    if isinstance(hess, HessianUpdateStrategy):
        ours.setdefault("hessian", "lbfgs")
    n = probe_point(x0, {}).size  # refuses what is not a vector of finite numbers
    start, box = np.array(x0, float).reshape(n), read_bounds(bounds, n)
    objective = read_objective(fun, args if isinstance(args, tuple) else (args,), jac, hess, hessp)
    statements = [objective, *read_constraints(constraints, n)]
    observers: list[Observer] = [IterationLog()] if extras.disp else []
    if callback is not None:
        observers.append(_observer(callback))

    model = Model(statements, start, box, extras.trace)
    if extras.check_derivatives and (wrong := check_derivatives(model.problem)):
        raise ModelError("; ".join(map(str, wrong[:MOST_SHOWN])))
    result = _solve(model, ours, earlier, observers)
    if not model.trace_holds_at(result.x):
        model, spent = Model(statements, start, box, may_trace=False), result.iterations
        result = _solve(model, ours, earlier, observers)
        result = replace(result, message=f"{result.message} {UNFAITHFUL_TRACE}", iterations=spent + result.iterations)
    if extras.disp:
        print(f"\n{summary(result)}")
    return optimize_result(model, result, bounded=bounds is not None)


def _from_scipy(options: dict[str, Any]) -> dict[str, Any]:
    """Values that SciPy takes, as we state them."""
    for key in ("disp", "verbose"):
        if isinstance(options.get(key), Real):  # a level
            options["disp"] = options.pop(key) > 0 or options.get("disp", False)
    if options.get("maxiter") == np.inf:
        options["maxiter"] = NEVER
    if callable(workers := options.get("workers")) or workers == -1:  # a map of the user's, or all cores
        options["workers"] = None
    return options


def _solver_options(options: Mapping[str, Any]) -> dict[str, Any]:
    known = ["maxiter", "warm_start", *(it.key for it in settings_of(Extras))]
    for key in options:
        if key not in known and not is_ours(key):
            warnings.warn(ignored(key, known), OptimizeWarning, stacklevel=4)
    renamed = {"max_iter": options["maxiter"]} if "maxiter" in options else {}
    return renamed | {key: value for key, value in options.items() if is_ours(key)}


def _earlier(given: Any) -> Result | bool:
    given = given.get("result", given) if isinstance(given, OptimizeResult) else given
    if not isinstance(given, Result | bool | None):
        raise OptionError("warm_start must be an earlier result of centralpath")
    return given or False


def _solve(model: Model, options: dict[str, Any], earlier: Result | bool, observers: list[Observer]) -> Result:
    """The Hessian is chosen here only if the user has left it open."""
    falls_back = (
        bool(model.rows)
        and "hessian" not in options
        and model.problem.functions.hessian_pattern is None
        and compose(_choices(options)).choices.get("hessian") == "exact"
    )
    chosen = options | {"hessian": "lbfgs"} if falls_back else options
    if model.is_noisy:
        stalled_tol = min(max(NOISE_MARGIN * model.accuracy, Stopping.stalled_tol), LOOSEST_STALL)
        chosen = {"stalled_tol": stalled_tol, "idle_iter": NOISY_PATIENCE} | chosen
    result = solve(model.problem, warm_start=earlier, observers=observers, **chosen)
    if model.is_noisy and result.status is Status.OPTIMAL and model.accuracy > float(options.get("tol", 0)):
        result = replace(result, status=Status.ACCEPTABLE)
    return replace(result, message=" ".join([result.message, *remarks(model, falls_back)]))


def _choices(options: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in options.items() if "." not in key}


def _observer(callback: Callback) -> Observer:
    """SciPy's three forms: callback(intermediate_result), callback(x), and trust-constr's callback(x, state)."""
    try:
        parameters = dict(inspect.signature(callback).parameters)
    except ValueError:  # a built-in, such as the `append` of a deque
        parameters = {}
    required = [it for it in parameters.values() if it.default is it.empty and it.kind <= it.POSITIONAL_OR_KEYWORD]

    def observe(iteration: Iteration) -> None:
        if not iteration.number:
            return
        state = OptimizeResult(
            x=iteration.x,
            fun=iteration.objective,
            nit=iteration.number,
            constr_violation=iteration.infeasibility,
            optimality=iteration.stationarity,
        )
        if set(parameters) == {"intermediate_result"}:
            callback(intermediate_result=state)
        elif len(required) != 2:
            callback(iteration.x)
        elif callback(iteration.x, state):
            raise StopIteration

    return observe
