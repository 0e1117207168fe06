"""From overrides such as `strategy=merit` to a `Solver`.

Hydra is not imported here: it takes longer to load than a small model takes to solve, and its state is global. The
command line, which is a Hydra application, serves Hydra the same files and layers.
"""
