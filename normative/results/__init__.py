"""What an analysis gives, as it is stored."""
