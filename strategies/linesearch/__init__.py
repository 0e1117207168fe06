"""How a direction becomes a step."""
