# After shortened steps, take a few full ones on trust; go back if they do not beat the point where they began.
_target_: centralpath.strategies.linesearch.watchdog.Watchdog
boundary_fraction: 0.99  # share of the way to the boundary that a step may go (above 0, below 1)
fraction_follows_mu: true  # raise that share to 1 - mu, for fast final convergence
equal_lengths: false  # move the duals by the same length as the variables
cut: 0.5  # factor by which a rejected step is shortened (above 0, below 1)
corrections: 4  # most second-order corrections of a rejected first trial (at least 0)
trigger: 2  # shortened steps in a row that start the watchdog (at least 0)
steps: 3  # most steps on trust (above 0)
