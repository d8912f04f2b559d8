"""Turns each input form into a validated `ModelData`.

`files` and `from_sympy` each make a document of plain tables, lists and formulas, and `build` validates it.
"""
