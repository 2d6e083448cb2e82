"""Finding counterexamples: generating, screening, optimising and shrinking instances."""
