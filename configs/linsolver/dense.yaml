# Dense Bunch-Kaufman factorization, for small or full systems.
_target_: centralpath.linsolvers.dense.Dense
