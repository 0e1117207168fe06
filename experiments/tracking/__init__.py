"""What a run leaves behind: result rows, solution files, and their record in MLflow.

A sweep is a parent run with a child for each configuration. A child, like a single run, has each group's choice and
each setting as parameters, summary metrics, and the artifact `rows.json`. Where it solved one problem, it also has
the iteration history as stepped metrics and the artifact `solution.json`.
"""
