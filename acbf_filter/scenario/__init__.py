"""A scenario's keys, the files that people type them in, and the design that they describe."""
