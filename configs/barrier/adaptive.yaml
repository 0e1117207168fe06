# Probe with the affine direction at every iteration, and hold mu whenever that stops making progress.
_target_: centralpath.strategies.barrier.adaptive.Adaptive
memory: 15  # the error must fall below the largest of this many earlier ones (above 0)
nonconvex_factor: 0.1  # while the Hessian needs a shift, mu falls at most by this (at least 0)
