"""Recent plans: what changed between them, flipping back, and the old one under the new."""
