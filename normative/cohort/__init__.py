"""Many recordings at once: batch analysis and building a reference."""
