_target_: centralpath.linsolvers.auto.Auto
