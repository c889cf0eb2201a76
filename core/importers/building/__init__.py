"""Makes roads and junctions from raw lines, in the same way for every format."""
