_target_: centralpath.linsolvers.ldl.Ldl
