# The classical plant K. The pilot supplies the lag, and crosses over near 3 rad/s.
# Source: McRuer and Jex, "A review of quasi-linear pilot models", IEEE Transactions on Human
# Factors in Electronics 8(3), 1967. The numbers are ours, and follow their crossover model.
plant: {num: [1], den: [1], actuator: {bandwidth: 50}}  # a pure gain needs some lag
pilot: {gain: 10, lead: 0, lag: 3, delay: 0.15}
reference: {task: ten_sines, fade_in: 3}
automation.mode: drift
filter.eta: 0.6
