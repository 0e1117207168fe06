"""How the barrier parameter is chosen."""
