"""Replays a plan as a discrete-event simulation, and gives the state of the crews at any time."""
