"""How times, places, streets and findings are written for people."""
