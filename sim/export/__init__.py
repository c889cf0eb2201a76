"""Writes a plan as files for its crews, in the formats that need no drawing."""
