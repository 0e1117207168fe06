_target_: centralpath.strategies.step.standard.Standard
