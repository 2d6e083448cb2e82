"""ALM in floats, fast and with error estimates. It screens; it never decides a violation."""
