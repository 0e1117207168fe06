_target_: centralpath.linsolvers.cholmod.Cholmod
