"""Heat-transfer and friction correlations, each with its source and validity range."""
