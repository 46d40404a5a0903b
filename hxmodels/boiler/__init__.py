"""The components of boilers and gas turbines, for flowsheets."""
