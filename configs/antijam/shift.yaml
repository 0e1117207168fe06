# Move each tiny slack that blocks the step out by the harmonic mean of the other slacks.
_target_: centralpath.strategies.antijam.shift.SlackShift
small: 0.0001  # a slack can be shifted when it is smaller than this (above 0)
blocking: 10000.0  # and the direction would lower it by this many times its size (above 1)
escalate: true  # if a jam comes back, shift by several times the constraints' violation
