"""The search for the automation that does the most harm."""
