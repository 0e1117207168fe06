# Scale down each function that is steep at the start. Variables keep the user's units.
_target_: centralpath.strategies.scaling.gradient.GradientScaling
limit: 100.0  # the largest slope of a scaled function at the start (above 0)
