"""Writes each sortie as a mission that an autopilot can fly."""
