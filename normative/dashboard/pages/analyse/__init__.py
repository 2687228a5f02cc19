"""The Analyse page: start, set up and check, result, and review."""
