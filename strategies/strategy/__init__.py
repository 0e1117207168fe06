"""Whether a trial step is accepted."""
