"""Claims about a model: their verdicts, counterexamples and repairs. It derives no result of its own."""
