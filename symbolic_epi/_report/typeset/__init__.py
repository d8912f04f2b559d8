"""Typesetting, in layers that each use only earlier ones.

Reading LaTeX: `alphabet`, `tokens`, `font`, `measure`.
One-line maths: `symbols`, `boxes`, `numbers`, `fragments`, `formulas`, `notation`.
Layout: `breaking`, `displays`, `matrices`, `escape`, `tables`.
Jinja: `markup`, `literals`, `kit`, `render`.
"""
