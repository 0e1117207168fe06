"""Where curvature comes from."""
