"""How a reproduction number depends on the parameters."""
