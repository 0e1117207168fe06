"""The reduced KKT matrix and the interface of the solvers that factor it."""
