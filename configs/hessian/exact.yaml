_target_: centralpath.strategies.hessian.exact.Exact
