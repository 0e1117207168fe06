# Ipopt with MUMPS, as a peer (extra `peers`).
_target_: centralpath.experiments.peers.ipopt.Ipopt
mu_strategy: monotone  # Ipopt's barrier rule (one of monotone, adaptive)
# how far Ipopt moves each bound; by its own 1e-8, an answer on a small bound fails our test (at least 0)
bound_relax_factor: 0.0
