"""Finds out whether a task or a kept sortie can be served at all, how soon, and if not, why not."""
