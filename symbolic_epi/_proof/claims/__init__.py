"""Verdicts on claims. A claim holds, or fails, only by a theorem that one of these modules made about that very claim.

`meaning` reads a claim in a model, and `instance` is the model at one sample point. Each other module takes one form
of claim, and has a rule that proves it and a rule that checks a counterexample to it.
"""
