"""Solvers for the reduced KKT system, one module for each."""
