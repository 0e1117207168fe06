# Leave x where it is, and give each bound a slack of its own. Functions may be evaluated out of bounds.
_target_: centralpath.strategies.start.as_given.AsGiven
dual: 1.0  # the first dual of each bound (above 0)
# lower a first dual until its product with the slack is this, lest a far bound inflate mu (above 0)
largest_product: 10.0
mu: 0.1  # the first barrier parameter (above 0)
least_squares: true  # estimate the first multipliers of nonlinear equalities
bndpush: 1.0  # begin every slack at no less than this (above 0)
# and at the distance to its bound, at its gap if that is met, or at no more (one of distance, gap, constant)
slacks: distance
