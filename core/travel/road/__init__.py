"""The road network as a truck may drive it, with its one-way roads, turn bans and barriers."""
