"""A new plan in mid-patrol: the rest as a scenario of its own, and the past and the rest replayed as one day."""
