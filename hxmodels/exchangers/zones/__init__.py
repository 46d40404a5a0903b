"""Exchangers whose properties vary along them: the zones, and the local coefficients."""
