"""Speed, as ratios against what a specialist would write by hand. Run `make bench`."""
