"""Works out what a file's columns, tags, units and coordinates mean."""
