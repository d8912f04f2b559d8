"""LaTeX and Markdown manuscripts: text, then passages of maths, then statements, then a model with its claims."""
