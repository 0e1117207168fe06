# Move x inside its bounds, where it then stays.
_target_: centralpath.strategies.start.inside.Inside
dual: 1.0  # the first dual of each bound (above 0)
# lower a first dual until its product with the slack is this, lest a far bound inflate mu (above 0)
largest_product: 10.0
mu: 0.1  # the first barrier parameter (above 0)
least_squares: true  # estimate the first multipliers of nonlinear equalities
push: 0.01  # move the start this far inside each bound, relative to its size or range (above 0)
# times the push for a start on or beyond a bound; over it for a row that the start meets (at least 1)
from_bound: 5.0
# a violated row's slack is at least this share of the violation, lest it block the first steps (at least 0)
violation_share: 0.1
