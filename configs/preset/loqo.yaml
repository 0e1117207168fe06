# Vanderbei and Shanno's LOQO: slacks on all bounds, a merit function, slack shifting.
strategy: merit
strategy.decay: 1.0
strategy.convex_model: false
strategy.collapses: null
antijam: shift
antijam.escalate: false
antijam.omit_small: false
antijam.reset_multipliers: false
antijam.after_failure: false
step: standard
barrier: loqo
barrier.least_share: 0.0
barrier.floor: 1e-4 # the slacks of an equality shrink to zero whatever mu is, and their duals are mu over them
restoration: none
scaling: none
method.formulation.substitute: false
method.formulation.equalities_as_ranges: true
method.formulation.split_free_variables: true
method.formulation.damping: 0.0
method.formulation.slack_reset: null
start: as_given
inertia.growth: 2.0
inertia.first_growth: 100.0
inertia.decay: 1.0
inertia.haste: 1.0
inertia.shaped: false
inertia.tight: true
linesearch.boundary_fraction: 0.95
linesearch.fraction_follows_mu: false
linesearch.equal_lengths: true
linesearch.corrections: 0
linesearch.extend: false
linesearch.noise: null
method.sigfig: 8
method.formulation.dual_spread: null
method.formulation.least_slack: 0.0
method.formulation.largest_multiplier: null
method.equations.newton: false
start.largest_product: null
method.saddles: 0
idle_iter: null
follow_rays: false
await_shifts: false
tol: 1e-6 # inftol
max_iter: 500 # iterlim
