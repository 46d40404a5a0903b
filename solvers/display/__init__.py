"""Designs as people read them: tables, figures and progress."""
