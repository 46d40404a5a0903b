"""A system as a Pyomo model for users."""
