# The classical plant K/s. The pilot is nearly a gain and a delay, and crosses over near 3 rad/s.
# Source: McRuer and Jex, "A review of quasi-linear pilot models", IEEE Transactions on Human
# Factors in Electronics 8(3), 1967. The numbers are ours, and follow their crossover model.
plant: {num: [1], den: [1, 0]}
pilot: {gain: 3, lead: 0, lag: 0.08, delay: 0.15}
reference: {task: ten_sines, fade_in: 3}
automation.mode: drift
filter.eta: 0.3
