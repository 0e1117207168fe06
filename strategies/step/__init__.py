"""How one factorization becomes a direction."""
