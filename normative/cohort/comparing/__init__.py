"""Compare groups of recordings with the norm and with each other."""
