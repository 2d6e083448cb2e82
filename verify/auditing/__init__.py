"""Verdicts on many claims, the tightness of their constants, worst cases and typos."""
