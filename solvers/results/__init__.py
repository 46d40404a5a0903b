"""What users get back: a design, a front, a sweep, a comparison, chances or a fit."""
