_target_: centralpath.linsolvers.dense.Dense
