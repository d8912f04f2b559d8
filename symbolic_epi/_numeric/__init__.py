"""Numerical methods at given values: simulation, continuation, searches and series. No proof rests on a float."""
