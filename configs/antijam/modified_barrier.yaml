# Polyak's shifted barrier: slacks may go below zero for a while. Functions may be evaluated out of bounds.
_target_: centralpath.strategies.antijam.modified_barrier.ModifiedBarrier
largest_shift: 0.01  # the shift is mu, but at most this unless steps collapse (above 0)
collapse: 0.001  # a step is collapsing when the floor stops it at this length (above 0, below 1)
weight_range: 100.0  # multiplier estimates are kept within this factor of 1 (at least 1)
depth: 2.0  # after a collapse, the shift is this times the residual or itself (above 1)
decay: 0.3  # such a shift falls by this whenever its problem is nearly solved (above 0, below 1)
patience: 3  # most such deeper floors in a row that leave the violation as it is (above 0)
