"""Runs the compiled search: simulated annealing with large neighbourhoods, and the paper's baselines."""
