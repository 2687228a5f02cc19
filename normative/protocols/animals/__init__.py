"""What the protocols for animals share: scanning, measures by kind, and published baselines."""
