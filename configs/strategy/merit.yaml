_target_: centralpath.strategies.strategy.merit.Merit
