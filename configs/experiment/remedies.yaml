# @package _global_
# The three remedies for jamming, beside none.
# Restoration is off, since it would rescue every run. Slack shifting and the trust region act only when steps
# collapse, as they do on the first four problems. The modified barrier changes every path that meets a bound.
preset: bare
restoration: none
problem: [wachter_biegler, wachter_biegler_inequalities, hs027, beam, hs013, hs071, no_central_path]
max_iter: 500
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      antijam: none,shift,trust_region,modified_barrier
