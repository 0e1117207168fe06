# Hold mu until its barrier problem is nearly solved, then lower it (Wächter and Biegler, equation 7).
_target_: centralpath.strategies.barrier.monotone.Monotone
accuracy: 10.0  # a barrier problem is solved when its error is this times mu (above 0)
factor: 0.2  # mu falls to this times itself (above 0, below 1)
power: 1.5  # or to this power of itself, if that is smaller (at least 1, below 2)
