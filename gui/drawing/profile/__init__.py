"""A sortie's height profile, for the window and the briefing."""
