"""A recording to `Signals`: montage, quality control and preparation."""
