"""The aircraft that a scenario can name."""
