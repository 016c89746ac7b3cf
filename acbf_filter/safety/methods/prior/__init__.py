"""A reconstruction of the prior, state-anchored method."""
