"""The first iterate."""
