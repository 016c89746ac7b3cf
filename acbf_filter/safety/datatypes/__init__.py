"""The types that all of the mathematics shares."""
