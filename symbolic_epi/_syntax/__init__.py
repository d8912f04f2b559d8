"""Formulas as written: the expression tree, and its plain-text form."""
