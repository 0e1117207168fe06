_target_: centralpath.strategies.antijam.shift.SlackShift
