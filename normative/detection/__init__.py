"""Signals to a spindle table."""
