"""Turn NumPy functions into expressions by calling them on arrays that record what is done to them."""

from centralpath.problem.tracing.recorder import TracingError
from centralpath.problem.tracing.tracer import trace

__all__ = ["TracingError", "trace"]
