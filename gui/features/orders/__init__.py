"""Orders on the map, and the orders for sorties. The editor gives those for roads."""
