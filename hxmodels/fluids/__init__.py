"""Fluids and the streams that carry them."""
