"""Rats, after the stress study of the Universidad de los Andes."""
