"""Scoring files to a `Hypnogram`, and that to the sleep to analyse."""
