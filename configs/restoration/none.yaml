# No feasibility phase: a failed step ends the run.
_target_: centralpath.strategies.restoration.none.NoRestoration
