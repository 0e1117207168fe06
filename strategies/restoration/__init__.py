"""The feasibility phase that follows a failed step."""
