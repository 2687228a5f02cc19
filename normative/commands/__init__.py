"""What each command of `cli.py` does. Each is imported only when it runs."""
