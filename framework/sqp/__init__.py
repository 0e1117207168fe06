"""The machinery of sequential quadratic programming: the subproblem, its active-set solver, and the outer loop."""
