"""Problems, and the compilers that turn them into Pyomo models, NumPy kernels and LaTeX."""
