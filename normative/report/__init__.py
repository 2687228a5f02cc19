"""A result to what the user takes away: PDF, CSV and text."""
