"""Local stability with infection present: proofs over families of equilibria, and counterexamples."""
