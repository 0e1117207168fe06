_target_: centralpath.strategies.hessian.lbfgs.LimitedMemoryBfgs
