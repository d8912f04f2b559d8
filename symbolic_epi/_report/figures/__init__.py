"""Figures. Each kind is a module with a function `draw(labels, ...)`, and only those modules import matplotlib."""
