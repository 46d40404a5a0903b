"""Methods that follow exact derivatives of the Pyomo model."""
