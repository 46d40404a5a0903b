"""Exchangers that are stacks of plates."""
