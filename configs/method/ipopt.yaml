_target_: centralpath.experiments.peers.ipopt.Ipopt
