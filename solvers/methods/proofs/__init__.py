"""Methods that cover the whole range, and so can prove an optimum."""
