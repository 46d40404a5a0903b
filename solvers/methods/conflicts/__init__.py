"""The search for a feasible design, and for the limits that rule one out."""
