"""The EEG viewer: for scoring before the run, and for judging spindles after it."""
