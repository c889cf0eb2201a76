"""The commands that need Qt, or may."""
