# Accept a step that lowers the barrier function plus a penalty on the residual.
_target_: centralpath.strategies.strategy.merit.Merit
penalty: squared  # LOQO's squared residual, or NITRO's norm (one of squared, norm)
growth: 10.0  # a squared penalty that is too small becomes this times the least (at least 1)
decay: 0.1  # the penalty falls by this when mu changes or a step is cut to a crawl (above 0)
armijo: 1.0e-08  # share of the predicted decrease that a step needs (above 0, below 1)
