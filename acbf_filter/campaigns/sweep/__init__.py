"""Many flights, a row for each."""
