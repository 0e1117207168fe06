# Ipopt with its adaptive barrier, as a peer (extra `peers`).
method: ipopt
method.mu_strategy: adaptive
