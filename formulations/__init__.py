"""Problems, their analysis, and the compilers that turn them into models and kernels."""
