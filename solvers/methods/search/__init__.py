"""Searches of the whole range for the best basin, and of the whole numbers."""
