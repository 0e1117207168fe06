# Exact second derivatives.
_target_: centralpath.strategies.hessian.exact.Exact
