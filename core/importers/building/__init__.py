"""From raw lines to roads and junctions, the same way for every format."""
