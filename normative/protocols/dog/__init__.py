"""Dogs, after Iotchev et al."""
