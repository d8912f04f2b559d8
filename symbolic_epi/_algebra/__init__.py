"""Exact algebra on FLINT. It knows no epidemiology.

Layers, lowest first: budget, rational (functions), field (names, radicals, other functions), signs, calculus, matrices.
Beside them, balls, values, roots and newton give numbers that are exact or have a proved error bound.
"""
