"""A user's Pyomo model as a problem."""
