# Limited-memory BFGS with Powell's damping: first derivatives only, and never dense.
_target_: centralpath.strategies.hessian.lbfgs.LimitedMemoryBfgs
memory: null  # steps that are remembered; null is 25 up to 100 variables, and 8 beyond (above 0)
