# Every option of release 0.1, with each of its keys at the default of that release.
preset=default:
  tol: 1.0e-08
  acceptable_tol: 1.0e-06
  acceptable_iter: 10
  stalled_tol: 0.0001
  max_iter: 10000
  max_time: null
method=interior:
  method.formulation.gradient_limit: 100.0
  method.formulation.equalities_as_ranges: false
  method.formulation.split_free_variables: false
  method.formulation.substitute: true
  method.formulation.damping: 1.0e-05
  method.formulation.relaxation: 0.0
  method.formulation.slack_reset: 0.1
  method.formulation.dual_spread: 10000000000.0
  method.start.push: 0.01
  method.start.bndpush: null
  method.start.dual: 1.0
  method.start.mu: 0.1
  method.start.least_squares: true
  method.regularization.first_shift: 0.0001
  method.regularization.growth: 8.0
  method.regularization.decay: 3.0
  method.regularization.tight: false
  method.regularization.shaped: true
  method.regularization.dual_shift: 1.0e-08
  method.regularization.convex: false
  method.line_search.boundary_fraction: 0.99
  method.line_search.fraction_follows_mu: true
  method.line_search.equal_lengths: false
  method.line_search.extend: true
  method.line_search.corrections: 4
  method.sigfig: null
method=sqp:
  method.elastic_weight: 10000.0
  method.step_limit: 2.0
  method.violation_limit: 10.0
  method.gradient_limit: 100.0
method=trust_constr: {}
strategy=filter:
  strategy.infeasibility_margin: 1.0e-05
  strategy.barrier_margin: 1.0e-08
  strategy.armijo: 1.0e-08
  strategy.ceiling: 10.0
  strategy.nearly_feasible: 0.0001
  strategy.blocked_steps: 5
  strategy.clearings: 5
strategy=loqo_filter:
  strategy.armijo: 1.0e-06
  strategy.ceiling: 10000.0
strategy=merit:
  strategy.penalty: squared
  strategy.growth: 10.0
  strategy.decay: 0.1
  strategy.armijo: 1.0e-08
antijam=modified_barrier:
  antijam.largest_shift: 0.01
  antijam.collapse: 0.001
  antijam.weight_range: 100.0
antijam=none: {}
antijam=shift:
  antijam.small: 0.0001
  antijam.blocking: 10000.0
  antijam.escalate: true
antijam=trust_region:
  antijam.always: false
  antijam.version: primal_dual
  antijam.stall_length: 1.0e-05
  antijam.crawl_length: 0.01
  antijam.crawl_steps: 3
  antijam.stay: 10
  antijam.patience: 30
  antijam.first_radius: 1.0
  antijam.normal_share: 0.8
  antijam.boundary_fraction: 0.995
  antijam.cg_iterations: 200
step=mehrotra:
  step.penalty_growth: 100.0
  step.cuts: 3
  step.retry_after: null
  step.least_room: 0.1
  step.must_lengthen: false
step=standard: {}
linsolver=auto:
  linsolver.dense_order: 60
  linsolver.cg_flops: 1000000000.0
  linsolver.pardiso_flops: 3000000000.0
linsolver=cg:
  linsolver.forcing: 0.0001
  linsolver.iteration_limit: 10000
linsolver=cholmod:
  linsolver.ordering: dual
  linsolver.regularization: 1.0e-09
linsolver=dense: {}
linsolver=ldl:
  linsolver.pivoting: true
  linsolver.pivot_threshold: 0.0001
linsolver=pardiso: {}
barrier=adaptive:
  barrier.memory: 15
  barrier.nonconvex_factor: 0.1
barrier=loqo:
  barrier.factor: 0.1
  barrier.spread: 0.05
  barrier.least_share: 0.0001
  barrier.floor: 1.0
barrier=monotone:
  barrier.accuracy: 10.0
  barrier.factor: 0.2
  barrier.power: 1.5
hessian=exact: {}
hessian=lbfgs:
  hessian.memory: null
restoration=elastic:
  restoration.reduction: 0.5
  restoration.proximity: 0.001
  restoration.restarts: 3
restoration=none: {}
method=ipopt:
  method.mu_strategy: monotone
  method.bound_relax_factor: 5.0e-09
