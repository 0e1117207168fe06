# Predictor-corrector: a second solve with the same factorization corrects for the product dw dz.
_target_: centralpath.strategies.step.mehrotra.Mehrotra
penalty_growth: 100.0  # abandon a direction that would raise the penalty by this factor (above 1)
cuts: 3  # abandon a direction that the line search cuts this often (above 0)
retry_after: 0  # standard steps before the next try; null, as in the paper, never (at least 0)
least_room: 0.0  # skip the correction if the boundary stops the predictor sooner (at least 0)
must_lengthen: true  # skip a correction that meets the boundary sooner than the predictor does
skip_while_held: true  # skip the correction while mu stays the same
