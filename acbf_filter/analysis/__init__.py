"""Results drawn from flights."""
