"""Sleep scoring, from wherever it comes, to a `Hypnogram`."""
