# A share of the mean product of slack and dual, which is small when the affine direction goes far.
_target_: centralpath.strategies.barrier.predictor.Predictor
weight: 10.0  # mu = ((1 - a) / (1 + weight * a))^2 * mean, a = the affine step's length (at least 0)
floor: 1.0  # mu is at least this share of the mu that the stopping test needs (above 0)
