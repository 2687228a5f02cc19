"""Sheep, after Schneider et al."""
