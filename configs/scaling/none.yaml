# Work in the user's own units.
_target_: centralpath.strategies.scaling.none.NoScaling
