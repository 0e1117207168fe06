# Shorten the step until the acceptance rule takes it.
_target_: centralpath.strategies.linesearch.backtracking.Backtracking
boundary_fraction: 0.99  # share of the way to the boundary that a step may go (above 0, below 1)
fraction_follows_mu: true  # raise that share to 1 - mu, for fast final convergence
equal_lengths: false  # move the duals by the same length as the variables
cut: 0.5  # factor by which a rejected step is shortened (above 0, below 1)
corrections: 4  # most second-order corrections of a rejected first trial (at least 0)
extend: true  # lengthen a feasible full step while the barrier function keeps falling
# judge a rejected step by its slopes if it changes the barrier function by less than this share (above 0)
noise: 1.0e-08
