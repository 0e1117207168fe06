# No remedy: every step is a line search along the Newton direction.
_target_: centralpath.strategies.antijam.none.NoRemedy
