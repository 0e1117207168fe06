# Chooses among dense, ldl, cg, pardiso and a sparse LU by the work that it predicts and counts, and says which.
_target_: centralpath.linsolvers.auto.Auto
dense_order: 60  # largest system that is factored as a dense matrix (at least 0)
cg_flops: 1000000000.0  # predicted flops of a factorization above which cg is tried first (at least 0)
pardiso_flops: 3000000000.0  # predicted flops above which pardiso may take the place of ldl (at least 0)
