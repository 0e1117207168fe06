# Active-set sequential quadratic programming from first derivatives, after SNOPT. Uses strategy, hessian, scaling.
_target_: centralpath.strategies.method.sqp.Sqp
elastic_weight: 10000.0  # first price of a violation, and so the largest multiplier (above 0)
step_limit: 2.0  # longest step, relative to 1 + the largest variable (above 0)
violation_limit: 10.0  # largest violation, relative to the first or to 1 (above 1)
noise: 1.0e-06  # judge a rejected step by its slopes if it changes the objective by less than this share (above 0)
