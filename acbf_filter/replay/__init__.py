"""Deciding a recorded flight again."""
