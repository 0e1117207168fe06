# Choose the mu whose step, in the linear model, leaves the least error in the first-order conditions.
_target_: centralpath.strategies.barrier.quality.Quality
memory: 15  # the error must fall below the largest of this many earlier ones (above 0)
nonconvex_factor: 0.1  # while the Hessian needs a shift, mu falls at most by this (at least 0)
least_share: 0.001  # mu stays above this share of the mean product or the violation (at least 0)
largest_rise: 1000.0  # mu stays below this times the first mean product (above 0)
jam_raise: 10.0  # factor by which a held mu rises when the boundary blocks the steps (at least 1)
least_sigma: 1.0e-06  # mu is sigma times the mean product; the search for sigma starts here (above 0)
largest_sigma: 100.0  # and ends here (above 1)
sections: 8  # golden sections of that interval (above 0)
