# Shift the Hessian until the linear solver reports the inertia of a minimum.
_target_: centralpath.strategies.inertia.correction.Correction
first_shift: 0.0001  # the first Hessian shift that is tried (above 0)
growth: 4.0  # factor by which a shift that is too small grows (above 1)
first_growth: 30.0  # or by this, while no earlier shift is a guide (above 1)
decay: 3.0  # the next search starts from the last shift over this (at least 1)
haste: 2.0  # and lower by this for each search in a row that its first shift ended (at least 1)
dual_shift: 1.0e-08  # shift for dependent rows, times the fourth root of mu (above 0)
tight: false  # go on until the shift is within a factor `growth` of the least that works
shaped: true  # shift a variable less where its row of the Hessian is small
convex: false  # assert that the model is convex: the Hessian is shifted only if it is singular
