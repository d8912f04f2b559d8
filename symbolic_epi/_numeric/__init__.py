"""Numbers at given values: exact where they are rational, and otherwise in balls with proved error bounds."""
