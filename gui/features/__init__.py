"""A module or package for each thing that the window can do. None imports another."""
