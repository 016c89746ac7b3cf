"""Many flights at once: Table 1, sweeps, falsification and the evidence."""
