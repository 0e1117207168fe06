"""Models in AMPL's .nl format (Gay, "Writing .nl Files", 2005)."""

from centralpath.problem.nl.header import Header
from centralpath.problem.nl.reader import read_header, read_nl

__all__ = ["Header", "read_header", "read_nl"]
