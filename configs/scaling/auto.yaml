# Units from the model's start, bounds and derivatives, or its `scaling_factor`; revised if the run moves far.
_target_: centralpath.strategies.scaling.auto.AutoScaling
objective_slope: 1.0  # the objective's largest slope in working units (above 0)
reach: 0.1  # a variable's unit is at least this share of the move that first matters (at least 0)
far: 100.0  # revise the units when a variable grows to this many (above 1)
steep: 1000.0  # or when the objective's slope grows by this (above 1)
foresight: 0.1  # if the equalities ask for a first move of `far` units, a unit is this share of it (at least 0)
revisions: 10  # most revisions (at least 0)
user_factors: true  # take the model's own scaling factors, where it has them
