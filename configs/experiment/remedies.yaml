# @package _global_
# The three remedies for jamming, beside none.
problem: papers
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      antijam: none,shift,trust_region,modified_barrier
