"""The public filters, as thin fronts of the one kernel in safety/."""
