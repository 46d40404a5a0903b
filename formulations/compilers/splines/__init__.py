"""Splines for the targets that have no tables of their own."""
