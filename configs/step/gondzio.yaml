# After Mehrotra's corrector, further solves pull the products w z that block a longer step into a band.
_target_: centralpath.strategies.step.gondzio.Gondzio
correctors: 2  # most centrality correctors of one direction (above 0)
reach: 0.3  # each aims at a step that is longer by this (above 0)
least_gain: 0.1  # and is kept if it gains this share of that (at least 0)
band: 10.0  # products within this factor of mu are left alone (above 1)
cuts: 3  # take Newton's direction when the line search has cut this often (above 0)
