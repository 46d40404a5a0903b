"""The check of a solver's claim, which decides a result's status."""
