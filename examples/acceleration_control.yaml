# The classical plant K/s^2. The pilot supplies the lead, and crosses over near 2 rad/s.
# Source: McRuer and Jex, "A review of quasi-linear pilot models", IEEE Transactions on Human
# Factors in Electronics 8(3), 1967. The numbers are ours, and follow their crossover model.
plant: {num: [1], den: [1, 0, 0]}
pilot:
  gain: 0.8
  lead: 2.5
  lag: 0.08
  delay: 0.2
  family: {gain: [0.6, 1], lead: [2, 2.5], lag: [0.08, 0.1], delay: [0.15, 0.25]}
reference: {task: ten_sines, fade_in: 3}
automation.mode: drift
filter.method: earned
