# Relax each row by an elastic variable and minimize their squares, by the same loop, until the run can go on.
_target_: centralpath.strategies.restoration.elastic.Elastic
reduction: 0.5  # hand back at this share of the infeasibility (above 0, below 1)
proximity: 0.1  # weight of the distance from the point of failure, times mu (at least 0)
restarts: 3  # most restarts, from other points, of a run that fails or goes nowhere (at least 0)
