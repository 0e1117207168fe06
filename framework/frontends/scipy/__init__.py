"""SciPy's `minimize`, with its arguments and its result."""
