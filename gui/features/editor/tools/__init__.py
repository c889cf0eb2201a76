"""The tools that edit the scenario on the map."""
