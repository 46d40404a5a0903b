"""Pareto fronts: the trade-off between objectives."""
