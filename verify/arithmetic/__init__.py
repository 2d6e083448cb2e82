"""The numbers that statements are evaluated on, so that a formula is written once.

`Real` is exact or enclosed, and decides. `Approx` is an array of floats with error estimates,
and only screens. Comparing either gives a `Relation`.
"""
