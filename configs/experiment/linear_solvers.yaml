# @package _global_
# PARDISO, CHOLMOD and conjugate gradients (extra `cholmod`).
# The two factorizations take nearly the same path and differ in time, so one worker times each solve three times.
# The problems range from banded (control) over grids (torsion) to scattered (scattered_qp), where the factor fills in.
preset: bare
problem: [control, steering, chain, torsion, bearing, minimal_surface, springs, scattered_qp, one_sided_fit]
suite:
  workers: 1
  repeats: 3
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      linsolver: pardiso,cholmod,cg
