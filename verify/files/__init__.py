"""Instance and counterexample files. The format is described in docs/files.md."""
