"""`acbf-filter`: arguments in, results out."""
