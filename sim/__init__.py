"""Replays plans. No Qt."""
