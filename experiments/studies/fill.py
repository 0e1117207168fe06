"""Tells a sparse factorization from a dense one, apart from any solver's time."""

from __future__ import annotations

import math

from centralpath.errors import CentralpathError
from centralpath.experiments.studies.study import Results
from centralpath.linear.matrix import KktMatrix
from centralpath.linear.ordering import minimum_degree

# The comparative study calls cvxbqp1 dense, at about 500 operations for each entry, and ksip sparse, at about 25.
DENSE = 400


def work_by_problem(results: Results) -> dict[str, float]:
    """The operations of one factorization for each entry of the KKT matrix, of every problem that someone solved."""
    solved = dict.fromkeys(row.problem for entry in results.entries for row in entry.rows if row.solved)
    return {name: _work(results, name) for name in solved}


def _work(results: Results, name: str) -> float:
    try:
        problem = results.load(name)
    except CentralpathError:  # its file has changed since the sweep
        return math.nan
    if (hessian := problem.functions.hessian_pattern) is None:
        return math.nan
    pattern = KktMatrix(hessian, problem.functions.jacobian_pattern, problem.cl == problem.cu).pattern
    return minimum_degree(pattern).flops() / max(pattern.columns.size, 1)
