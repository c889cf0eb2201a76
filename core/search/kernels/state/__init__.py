"""The records that the compiled search works in, and the functions that read them."""
