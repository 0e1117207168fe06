"""From overrides such as `strategy=merit` to a `Solver`.

The YAML folders and the override syntax are Hydra's, but Hydra is not imported here: it takes longer to load than a
small model takes to solve, and its state is global. The command line gives Hydra the configuration composed here.
"""
