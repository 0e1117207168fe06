"""CasADi's `Opti`, solved in one line."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import casadi as ca
import numpy as np

from centralpath.errors import ModelError
from centralpath.frontends.casadi.solver import CasadiSolver, SolveError
from centralpath.numeric import Vector
from centralpath.result import Iteration, Result

KEPT = "_centralpath_session"  # the attribute of an Opti that holds its derivatives, so that they die with it


class OptiSolution:
    """Read like the answer of `opti.solve()`. It keeps its values when the model is changed or solved again."""

    def __init__(self, opti: ca.Opti, result: Result, stats: dict[str, Any]) -> None:
        self.opti, self.result, self._stats = opti.copy(), result, stats

    def value(self, *arguments: Any) -> Any:
        return self.opti.value(*arguments)

    def value_variables(self) -> list[ca.MX]:
        return self.opti.value_variables()

    def value_parameters(self) -> list[ca.MX]:
        return self.opti.value_parameters()

    def stats(self) -> dict[str, Any]:
        return self._stats


def solve_opti(opti: ca.Opti, options: Mapping[str, Any] | None = None) -> OptiSolution:
    """In place of `opti.solve()`, with the options of `nlpsol`; those of `opti.solver` cannot be read.

    As there, a model that is not solved raises a `RuntimeError`, unless `error_on_fail` is false, and the last
    point is left in `opti.debug`. Derivatives are built again only when the model or the options have changed.
    """
    if not isinstance(opti, ca.Opti):
        raise ModelError(f"solve_opti takes a casadi.Opti, not a {type(opti).__name__}")
    stack, options = ca.OptiAdvanced(opti), dict(options or {})  # unlike opti.advanced, this is no copy
    session = getattr(opti, KEPT, None)
    try:
        if stack.problem_dirty():
            stack.bake()
    except RuntimeError as error:
        raise ModelError(f"CasADi rejects the model: {' '.join(str(error).split())}") from None
    if session is None or not session.serves(stack, options):
        setattr(opti, KEPT, session := _Session(stack, options))
    callback = getattr(opti, "_fh", None)  # where opti.callback leaves it

    def call_back(iteration: Iteration) -> None:
        _store(stack, iteration)
        callback(iteration.number)  # type: ignore[misc]

    _, result = session.solver.solve(session.inputs(stack), [call_back] if callback else [])
    _store(stack, result)
    if options.get("error_on_fail", True) and not result.status.solved:
        raise SolveError.of(result)
    return OptiSolution(opti, result, session.solver.stats())


class _Session:
    """What is kept from one solve of an Opti to the next."""

    def __init__(self, stack: ca.OptiAdvanced, options: dict[str, Any]) -> None:
        _check_supported(stack)
        self._expressions, self._options = _expressions(stack), repr(options)
        x, p, f, g, lbg, ubg = self._expressions
        self.solver = CasadiSolver({"x": x, "p": p, "f": ca.MX(0) if f.is_empty() else f, "g": g}, options)
        self._bounds = ca.Function("bounds", [p], [lbg, ubg])

    def serves(self, stack: ca.OptiAdvanced, options: dict[str, Any]) -> bool:
        """An expression's hash is its address, which holding the expression keeps from being used again."""
        same_model = [*map(hash, self._expressions)] == [*map(hash, _expressions(stack))]
        return same_model and repr(options) == self._options

    def inputs(self, stack: ca.OptiAdvanced) -> dict[str, Any]:
        x0, p, lam_g0 = (_active_values(stack, kind) for kind in (ca.OPTI_VAR, ca.OPTI_PAR, ca.OPTI_DUAL_G))
        if np.isnan(p).any():
            symbols = zip(stack.active_symvar(ca.OPTI_PAR), stack.active_values(ca.OPTI_PAR), strict=True)
            unset = next(symbol for symbol, value in symbols if np.isnan(value.nonzeros()).any())
            raise ModelError(f"a parameter has no value; give it one by set_value: {stack.describe(unset)}")
        lbg, ubg = self._bounds(p)
        inputs = {"x0": x0, "p": p, "lbg": lbg, "ubg": ubg, "lam_g0": lam_g0}
        for key, scale in zip(("variable", "constraint", "objective"), _scales(stack), strict=True):
            if (scale != 1).any():  # 1 is the default, and says nothing of a size
                inputs[f"{key}_scaling"] = np.where(scale == 1, 0.0, 1 / abs(scale))
        return inputs


def _expressions(stack: ca.OptiAdvanced) -> list[ca.MX]:
    return [stack.x, stack.p, stack.f, stack.g, stack.lbg, stack.ubg]


def _check_supported(stack: ca.OptiAdvanced) -> None:
    for symbol in stack.active_symvar(ca.OPTI_VAR):
        if stack.get_meta(symbol).domain != ca.OPTI_DOMAIN_REAL:
            raise ModelError(f"integer variables are not supported: {stack.describe(symbol)}")
    for constraint in stack.constraints():
        if stack.get_meta_con(constraint).type in (ca.OPTI_PSD, ca.OPTI_UNKNOWN):
            raise ModelError(f"a constraint must be ==, <= or >= of vectors: {stack.describe(constraint)}")


def _active_values(stack: ca.OptiAdvanced, kind: int) -> Vector:
    return np.array([number for values in stack.active_values(kind) for number in values.nonzeros()], float)


def _scales(stack: ca.OptiAdvanced) -> list[Vector]:
    """Of the variables, the constraints and the objective."""
    return [np.array(ca.DM(it).nonzeros()) for it in (stack.x_linear_scale, stack.g_linear_scale, stack.f_linear_scale)]


def _store(stack: ca.OptiAdvanced, point: Any) -> None:
    """Make a `Result` or an `Iteration` the latest values. Opti takes them as from a solver of the scaled model."""
    variables, constraints, objective = _scales(stack)
    x = (point.x - np.array(stack.x_linear_scale_offset.nonzeros())) / variables
    stack.res({"x": ca.DM(x), "lam_g": ca.DM(-point.y * constraints / objective)})
