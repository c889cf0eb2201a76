"""The records that the compiled search works in, and the ways to read them."""
