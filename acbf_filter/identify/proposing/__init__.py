"""The scenario that `identify` makes of a fit."""
