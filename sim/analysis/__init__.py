"""Judges a plan: its assessment and verdict, its risk in traffic, and how close its drones come."""
