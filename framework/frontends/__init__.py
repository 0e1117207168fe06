"""Ways in: the command line, the AMPL protocol, SciPy and CasADi."""
