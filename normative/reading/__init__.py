"""Files to a `Recording`."""
