"""Plans a patrol that is too large to search whole, by searching a few stages of it at a time."""
