_target_: centralpath.strategies.strategy.filter.Filter
