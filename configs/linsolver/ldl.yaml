# Sparse multifrontal LDL' with threshold pivoting: exact inertia, and the least overhead where fill is low.
_target_: centralpath.linsolvers.ldl.Ldl
pivoting: true  # false: QDLDL factors a regularized matrix in a fixed order, as LOQO does
# least ratio of a pivot to the rest of its column; raised when refinement stalls (above 0, below 0.5)
pivot_threshold: 0.0001
