# Wächter and Biegler's filter: accept a point that no earlier one dominates.
_target_: centralpath.strategies.strategy.filter.Filter
infeasibility_margin: 1.0e-05  # share of the infeasibility that a step must remove (above 0, below 1)
barrier_margin: 1.0e-08  # or its least decrease of the barrier function, per infeasibility (above 0)
armijo: 1.0e-08  # share of the predicted descent that a nearly feasible step needs (above 0, below 1)
ceiling: 2.0  # largest infeasibility, relative to the first (above 1)
nearly_feasible: 0.0001  # infeasibility, relative to the first, below which descent counts (above 0)
blocked_steps: 5  # clear the filter after it has shortened this many steps in a row (above 0)
clearings: 5  # most such clearings (at least 0)
