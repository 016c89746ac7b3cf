"""The filter in a loop that keeps its own time, and reports nothing back."""
