# A share of the mean product of slack and dual, which is small when they are even.
_target_: centralpath.strategies.barrier.loqo.Loqo
factor: 0.1  # mu = factor * min(spread * (1 - xi) / xi, 2)^3 * mean, xi = least / mean (above 0)
spread: 0.05  # one minus the share of the way to the boundary that steps go (above 0)
least_share: 0.0001  # mu is at least this share of the mean product (at least 0)
floor: 1.0  # and this share of the mu that the stopping test needs (above 0)
