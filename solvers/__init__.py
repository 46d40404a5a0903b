"""Solvers and studies. Nothing here knows of heat."""
