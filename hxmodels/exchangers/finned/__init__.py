"""Banks of finned tubes in cross flow."""
