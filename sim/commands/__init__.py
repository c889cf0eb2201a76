"""The commands that never need Qt."""
