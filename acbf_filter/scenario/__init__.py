"""A scenario's keys, and the files that people type them in."""
