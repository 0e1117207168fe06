# SciPy's trust-constr, as a peer.
method: trust_constr
