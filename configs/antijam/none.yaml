_target_: centralpath.strategies.antijam.none.NoRemedy
