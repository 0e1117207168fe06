_target_: centralpath.strategies.barrier.adaptive.Adaptive
