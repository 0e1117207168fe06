_target_: centralpath.linsolvers.cg.ConjugateGradients
