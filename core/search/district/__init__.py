"""The search for plans too long for one set of tables: it works on one or two stages of the day at a time."""
