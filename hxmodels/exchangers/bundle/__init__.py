"""Bundles that can be built: the lattice of tubes, its counts, and the rear heads."""
