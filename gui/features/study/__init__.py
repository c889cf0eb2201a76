"""The study window and its chart."""
