"""The search for Volterra functions: `frames` picks coordinates, `shares` differentiates each term, `weights` makes
the positive parts cancel, `cycles` groups what is left, and `limit` finds the largest invariant set.
"""
