"""File > Examples."""
