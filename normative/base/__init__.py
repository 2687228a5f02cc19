"""Small concepts that every layer shares."""
