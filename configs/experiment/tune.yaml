# @package _global_
# Tune the main choices and settings to a family of models, given as problem=FOLDER (extra `tuning`).
defaults:
  - override /hydra/sweeper: optuna
problem: ???
suite:
  time_limit: 10
hydra:
  mode: MULTIRUN
  sweeper:
    n_trials: 30
    params:
      strategy: filter,merit
      antijam: none,trust_region
      step: standard,mehrotra
      barrier: adaptive,monotone
      barrier.factor: interval(0.05,0.5)
      scaling: auto,gradient
      start.mu: tag(log,interval(1e-4,1.0))
      start.push: tag(log,interval(1e-6,0.1))
