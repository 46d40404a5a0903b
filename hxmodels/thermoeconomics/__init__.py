"""Costs and second-law measures. They attach to any exchanger."""
