"""The optimum of a pair of sets and the constants that the statements use."""
