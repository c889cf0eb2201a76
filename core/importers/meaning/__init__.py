"""What the columns, codes, units and coordinates of a file mean."""
