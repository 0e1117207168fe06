"""The units that the method works in."""
