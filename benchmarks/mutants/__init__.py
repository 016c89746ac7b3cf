"""How many small deliberate faults the tests notice. `make mutants` runs it."""
