"""Constraint blocks for strength, vibration and geometry. They screen; they do not certify."""
