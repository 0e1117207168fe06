# Byrd, Hribar and Nocedal's NITRO: every step a composite trust-region step.
strategy: merit
strategy.penalty: norm
antijam: trust_region
antijam.always: true
antijam.cg_iterations: null
step: standard
barrier: monotone
barrier.accuracy: 1.0
barrier.power: 1.0
restoration: none
method.formulation.gradient_limit: null
method.formulation.damping: 0.0
method.formulation.slack_reset: 1.0
method.start.bndpush: 1.0
method.start.least_squares: false
tol: 1e-7
max_iter: 10000
