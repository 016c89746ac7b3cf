"""The plant, the pilot, their closed loop, and the baseline."""
