"""The simulated aircraft, pilot, automation and target, and their flight in one process."""
