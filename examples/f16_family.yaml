# The corridor for F-16s whose elevator is up to 25% stronger or weaker than the model's, and whose
# M_alpha and M_q are up to 30% off. The one that is flown has the strongest elevator.
plant:
  family:
    gain: [0.75, 1.25]
    spread: [[0, 0, 0, 0], [0, 0, 0, 0], [0, 0.3, 0.3, 0], [0, 0, 0, 0]]
  actual.b: [5.05975, 0.031625, 1.124, 0]
automation.mode: drift
filter.method: earned
