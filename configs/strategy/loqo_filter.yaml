_target_: centralpath.strategies.strategy.loqo_filter.LoqoFilter
