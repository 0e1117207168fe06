# Accept a step that lowers the barrier function plus a penalty on the residual.
_target_: centralpath.strategies.strategy.merit.Merit
penalty: squared  # LOQO's squared residual, or NITRO's norm (one of squared, norm)
growth: 10.0  # a squared penalty that is too small becomes this times the least (at least 1)
decay: 0.1  # the penalty falls by this when mu changes or a step is cut to a crawl (above 0)
armijo: 1.0e-08  # share of the predicted decrease that a step needs (above 0, below 1)
crawl: 0.01  # a step shorter than this is a crawl, perhaps owed to an old penalty (at least 0)
least_penalty: 1.0e-08  # the residual counts at least this much, also with no objective (above 0)
convex_model: true  # raise the penalty until a convex model falls over the whole step
feasibility_share: 0.3  # share of a norm penalty's gain that a step must keep (above 0, below 1)
root_gain: false  # predict a norm's gain by the root of its square's, as NITRO's report does
collapses: 5  # most steps in a row of next to no length, as in a jam (above 0)
