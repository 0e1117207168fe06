# Polyak's shifted barrier: slacks may go below zero for a while. Functions may be evaluated out of bounds.
_target_: centralpath.strategies.antijam.modified_barrier.ModifiedBarrier
largest_shift: 0.01  # the shift is mu, but at most this unless steps collapse (above 0)
collapse: 0.001  # a step is collapsing when the floor stops it at this length (above 0, below 1)
weight_range: 100.0  # multiplier estimates are kept within this factor of 1 (at least 1)
