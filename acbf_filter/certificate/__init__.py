"""What is guaranteed for a scenario, and on what assumptions."""
