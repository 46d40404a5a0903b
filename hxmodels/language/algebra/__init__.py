"""Formulas and conditions over quantities, one at a time or in families."""
