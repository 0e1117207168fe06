"""Hydra's YAML: one folder for each option group."""
