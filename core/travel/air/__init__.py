"""How a drone flies: in wind, and round no-fly zones."""
