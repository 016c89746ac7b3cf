"""Figures, tables and one page, of the paper's flights or of recorded ones."""
