_target_: centralpath.strategies.method.interior.InteriorPoint
