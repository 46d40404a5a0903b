"""The solvers. Each gives a design and a claim, and the verdict decides what is true."""
