"""Series solutions of the initial-value problem at a model's values."""
