"""What the protocols for children share: the rhythm, the two sides, the flags and the summary."""
