"""Reports: results become Markdown and LaTeX here. All prose is in the templates."""
