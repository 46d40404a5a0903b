"""Problems as people read them: tables, plain formulas and LaTeX."""
