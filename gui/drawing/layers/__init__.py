"""The layers that show a plan on the map."""
