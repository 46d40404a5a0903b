"""From a system to NumPy, Pyomo, CasADi, LaTeX and text."""
