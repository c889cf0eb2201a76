"""The theme, and the small parts that panels and forms are built from."""
