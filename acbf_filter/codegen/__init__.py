"""The tick of a filter as C: its tables, a fixed runtime, and an FMU of both."""
