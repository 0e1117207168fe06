"""What keeps steps from collapsing at the boundary."""
