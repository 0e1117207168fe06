# @package _global_
# The published methods LOQO, NITRO and SQP beside the default.
problem: [hs, papers]
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      preset: default,loqo,nitro,sqp
