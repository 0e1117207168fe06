_target_: centralpath.strategies.restoration.none.NoRestoration
