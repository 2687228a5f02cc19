"""Files to clean signals in µV, with electrodes, sleep spans and findings."""
