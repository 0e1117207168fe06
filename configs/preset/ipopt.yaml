# Ipopt with its usual settings, as a peer (extra `peers`).
method: ipopt
