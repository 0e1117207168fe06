# Intel MKL PARDISO: threaded supernodal LDL' in a nested-dissection order, for factors with much fill.
_target_: centralpath.linsolvers.pardiso.Pardiso
