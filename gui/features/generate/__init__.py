"""The dialog that makes a random scenario."""
