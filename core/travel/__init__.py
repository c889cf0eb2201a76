"""How long a truck or a drone takes to get from one place to another."""
