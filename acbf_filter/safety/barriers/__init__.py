"""What the assistance is held to: one barrier or constraint a file."""
