# A primal-dual infeasible interior-point method, composed of one part from each group. Uses strategy, antijam, step,
# barrier, linsolver, hessian, restoration, linesearch, inertia, scaling, start.
_target_: centralpath.strategies.method.interior.InteriorPoint
formulation:
  equalities_as_ranges: false  # give each equality two slacks, as a range of width zero
  split_free_variables: false  # write each free variable as a difference of two positive ones
  substitute: true  # remove each free variable that only carries the objective into an equality
  damping: 1.0e-05  # slope that the barrier adds to a slack whose bound has no opposite (at least 0)
  # widen inequality rows by this share of the tolerance, for models with no interior (at least 0, below 1)
  relaxation: 0.0
  slack_reset: 0.1  # set a trial slack to its bound's true gap when the gap is at least this share of it (above 0)
  # keep a slack above this share of its bound's violation, lest it be lost in the residual (at least 0)
  least_slack: 1.0e-08
  # estimate the multipliers anew when they pass this and the Hessian needs a shift (above 0)
  largest_multiplier: 1000.0
  dual_spread: 10000000000.0  # largest factor by which a dual may stray from mu / slack (above 1)
equations:
  newton: true  # first try damped Newton on a model that is square or has no objective
  shortest: 0.001  # take a least-squares step when Newton's would be shorter (above 0, below 1)
  patience: 15  # give up when this many steps do not halve the residual (above 0)
  correct: true  # follow a full step by a second one with the same Jacobian
sigfig: null  # also ask this many digits of agreement of primal and dual objective (above 0)
saddles: 10  # most saddles and maxima that a run leaves along negative curvature (at least 0)
saddle_patience: 20  # also look for one after this many shifted steps that proved short (above 0)
