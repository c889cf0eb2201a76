"""Where things are, and how the truck and the drones get between them."""
