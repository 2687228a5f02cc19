"""What must be said of a child before the numbers: are there spindles, on both sides, and can they be counted."""
