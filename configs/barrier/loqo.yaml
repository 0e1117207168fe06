_target_: centralpath.strategies.barrier.loqo.Loqo
