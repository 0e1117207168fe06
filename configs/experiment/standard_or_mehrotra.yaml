# @package _global_
# The standard step or Mehrotra's predictor-corrector, each under a monotone and a predicted barrier parameter.
# The corrector and the choice of mu are two ideas, so the grid shows each alone. Every problem here has inequalities.
preset: bare
problem: [control, rocket, steering, torsion, bearing, minimal_surface, polygon, springs, scattered_qp, monotone_fit,
  one_sided_fit, production]
max_iter: 500
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      step: standard,mehrotra
      barrier: monotone,predictor
