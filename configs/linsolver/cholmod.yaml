# CHOLMOD's Cholesky factorization of the normal matrix, whose failure calls for a Hessian shift.
_target_: centralpath.linsolvers.cholmod.Cholmod
ordering: dual  # what is eliminated first: constraints or variables (one of dual, primal)
regularization: 1.0e-09  # least E, relative to the row and the Hessian; refinement removes it (above 0)
