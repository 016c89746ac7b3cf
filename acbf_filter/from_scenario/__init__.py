"""The aircraft and the filter that a scenario describes."""
