"""Exact sparse derivatives of expressions held in flat arrays.

A reader or tracer writes a `graph`. That is reduced to a `tape`, the `structure` of its derivatives is laid out
once, and `sweeps` fill in the numbers at each point.
"""
