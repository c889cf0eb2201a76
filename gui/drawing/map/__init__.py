"""The map: a view, and the layers that are drawn on it."""
