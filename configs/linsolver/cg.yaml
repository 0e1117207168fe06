# Projected conjugate gradients with a constraint preconditioner; the Hessian is only multiplied.
_target_: centralpath.linsolvers.cg.ConjugateGradients
forcing: 0.0001  # largest relative residual; below it, the residual follows the optimality error (above 0, below 1)
iteration_limit: 10000  # most iterations in one solve (at least 1)
