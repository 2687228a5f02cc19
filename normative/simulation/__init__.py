"""Simulated sleep EEG with planted spindles, for the example and for tests."""
