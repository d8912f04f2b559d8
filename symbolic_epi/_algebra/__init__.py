"""Exact algebra on FLINT. It knows no epidemiology.

Layers, lowest first: budget, rational (functions), field (names, radicals, other functions), signs, calculus, matrices.
"""
