"""The earned method: a corridor for a family of pilots, and a harm budget."""
