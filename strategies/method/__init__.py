"""Whole algorithms, each composed of parts from the other groups."""
