"""Measurements, which no test repeats. The docs keep their figures."""
