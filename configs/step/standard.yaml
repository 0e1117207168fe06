# Newton's direction to the central path.
_target_: centralpath.strategies.step.standard.Standard
