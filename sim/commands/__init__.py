"""The commands that replay a plan."""
