"""starts=N: solve from many points, and tell the local optima apart."""
