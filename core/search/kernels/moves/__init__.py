"""The changes that the search tries. Each returns False if it found nothing to try."""
