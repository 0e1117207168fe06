"""The active set of a solution: Newton's method on it, which `polish` and `sensitivity` share."""
