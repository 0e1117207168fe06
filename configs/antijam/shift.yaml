# Move each tiny slack that blocks the step out by the harmonic mean of the other slacks.
_target_: centralpath.strategies.antijam.shift.SlackShift
small: 0.0001  # a slack can be shifted when it is smaller than this (above 0)
blocking: 10000.0  # and the direction would lower it by this many times its size (above 1)
escalate: true  # if a jam comes back, shift by several times the constraints' violation
omit_small: true  # leave all small slacks out of the mean, not only those that are shifted
reset_multipliers: false  # after a shift, begin the multipliers afresh
after_failure: true  # if the line search fails at an infeasible point, shift every small slack
