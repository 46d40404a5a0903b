"""Many runs on one problem: sweeps, comparisons, Monte Carlo, many starts and fits."""
