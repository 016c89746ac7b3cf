"""Fitting the pilot model to tracking runs."""
