"""Judges a plan from its replays: its risk in traffic, and how close its drones come."""
