"""The checking kernel: the only maker of theorems, and so of the status `proved`.

It searches for nothing. It is handed candidates, and checks them against the model's own equations.
"""
