"""The constraints that every method has."""
