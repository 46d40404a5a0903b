"""Solvers that users bring: pymoo's algorithms, and functions of their own."""
