"""The flat form of a problem: named formulas and numbers, and what follows from them alone."""
