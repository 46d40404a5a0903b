"""Study folders: what is in one, and whether its runs still hold for the problem at hand."""
