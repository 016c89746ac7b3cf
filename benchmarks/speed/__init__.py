"""The parts of `make bench`. Each yields rows of what, ours, beside, result and target."""
