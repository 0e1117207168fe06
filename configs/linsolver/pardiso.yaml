_target_: centralpath.linsolvers.pardiso.Pardiso
