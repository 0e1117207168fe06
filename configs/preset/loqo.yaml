# Vanderbei and Shanno's LOQO: slacks on all bounds, a merit function, slack shifting.
strategy: merit
antijam: shift
step: standard
barrier: loqo
barrier.floor: 1e-4 # the slacks of an equality shrink to zero whatever mu is, and their duals are mu over them
restoration: none
method.formulation.gradient_limit: null
method.formulation.substitute: false
method.formulation.equalities_as_ranges: true
method.formulation.split_free_variables: true
method.formulation.slack_reset: null
method.start.bndpush: 1.0
method.start.least_squares: false
method.regularization.growth: 2.0
method.regularization.decay: 1.0
method.regularization.shaped: false
method.regularization.tight: true
method.regularization.convex: false
method.line_search.boundary_fraction: 0.95
method.line_search.fraction_follows_mu: false
method.line_search.equal_lengths: true
method.line_search.corrections: 0
method.line_search.extend: false
method.sigfig: 8
tol: 1e-6 # inftol
max_iter: 500 # iterlim
