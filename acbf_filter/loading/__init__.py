"""Loading a scenario, with a warning for all that is doubtful in it."""
