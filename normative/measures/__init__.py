"""A spindle table to the numbers that describe it."""
