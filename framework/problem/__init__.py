"""The problem and its derivatives."""
