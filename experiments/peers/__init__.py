"""Other solvers as options of `method`, so that one sweep can set them beside ours."""
