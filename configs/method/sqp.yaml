_target_: centralpath.strategies.method.sqp.Sqp
