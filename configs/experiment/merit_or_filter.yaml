# @package _global_
# A filter or a merit function, on the textbook method.
# Where every full step is good the two take the same path. On these problems one of them rejects a step.
preset: bare
problem: [hs006, hs007, hs013, hs023, hs027, hs071, hs077, wachter_biegler, control, rocket, steering, monotone_fit]
max_iter: 500
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      strategy: filter,merit
