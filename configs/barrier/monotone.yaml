_target_: centralpath.strategies.barrier.monotone.Monotone
