"""Draws a plan for paper and for picture files: the briefing, the map and the animation."""
