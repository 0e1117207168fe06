# SciPy's trust-constr, as a peer.
_target_: centralpath.experiments.peers.trust_constr.TrustConstr
