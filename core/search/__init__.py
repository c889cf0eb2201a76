"""The optimiser and the baselines it is compared with."""
