# Accept a step that reduces either the barrier function or the infeasibility, by an Armijo rule.
_target_: centralpath.strategies.strategy.loqo_filter.LoqoFilter
armijo: 1.0e-06  # share of either predicted decrease that a step needs (above 0, below 1)
ceiling: 10000.0  # largest infeasibility, relative to the first (above 1)
