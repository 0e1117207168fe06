# A primal-dual infeasible interior-point method, composed of one part from each group. Uses strategy, antijam, step,
# barrier, linsolver, hessian, restoration.
_target_: centralpath.strategies.method.interior.InteriorPoint
formulation:
  gradient_limit: 100.0  # scale down functions steeper than this at the start (above 0)
  equalities_as_ranges: false  # give each equality two slacks, as a range of width zero
  split_free_variables: false  # write each free variable as a difference of two positive ones
  substitute: true  # remove each free variable that only carries the objective into an equality
  damping: 1.0e-05  # slope that the barrier adds to a slack whose bound has no opposite (at least 0)
  # widen inequality rows by this share of the tolerance, for models with no interior (at least 0, below 1)
  relaxation: 0.0
  slack_reset: 0.1  # set a trial slack to its bound's true gap when the gap is at least this share of it (above 0)
  dual_spread: 10000000000.0  # largest factor by which a dual may stray from mu / slack (above 1)
start:
  push: 0.01  # move the start this far inside each bound, relative to its size or range (above 0)
  bndpush: null  # LOQO's start: leave x where it is, and begin every slack at no less than this (above 0)
  dual: 1.0  # the first dual of each bound (above 0)
  mu: 0.1  # the first barrier parameter (above 0)
  least_squares: true  # estimate the first multipliers of nonlinear equalities
regularization:
  first_shift: 0.0001  # the first Hessian shift that is tried (above 0)
  growth: 8.0  # factor by which a shift that is too small grows (above 1)
  decay: 3.0  # the next search starts from the last shift over this (at least 1)
  tight: false  # go on until the shift is within a factor `growth` of the least that works
  shaped: true  # shift a variable less where its row of the Hessian is small
  dual_shift: 1.0e-08  # shift for dependent rows, times the fourth root of mu (above 0)
  convex: false  # assert that the model is convex: the Hessian is shifted only if it is singular
line_search:
  boundary_fraction: 0.99  # share of the way to the boundary that a step may go (above 0, below 1)
  fraction_follows_mu: true  # raise that share to 1 - mu, for fast final convergence
  equal_lengths: false  # move the duals by the same length as the variables
  extend: true  # lengthen a feasible full step while the barrier function keeps falling
  corrections: 4  # most second-order corrections of a rejected first trial (at least 0)
sigfig: null  # also ask this many digits of agreement of primal and dual objective (above 0)
