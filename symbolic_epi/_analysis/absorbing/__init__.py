"""Positivity, the absorbing region, and the global stability of the disease-free state within it."""
