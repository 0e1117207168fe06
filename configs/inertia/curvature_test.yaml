# Ignore the inertia, and shift the Hessian only until it curves upwards along the step's tangential part.
_target_: centralpath.strategies.inertia.curvature_test.CurvatureTest
first_shift: 0.0001  # the first Hessian shift that is tried (above 0)
growth: 8.0  # factor by which a shift that is too small grows (above 1)
first_growth: 100.0  # or by this, while no earlier shift is a guide (above 1)
decay: 3.0  # the next search starts from the last shift over this (at least 1)
haste: 1.0  # and lower by this for each search in a row that its first shift ended (at least 1)
dual_shift: 1.0e-08  # shift for dependent rows, times the fourth root of mu (above 0)
least_curvature: 1.0e-10  # the tangential step t needs t'Ht of at least this times t't (at least 0)
