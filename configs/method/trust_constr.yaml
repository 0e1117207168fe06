_target_: centralpath.experiments.peers.trust_constr.TrustConstr
