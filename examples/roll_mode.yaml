# The plant K/(s + a), such as roll rate for aileron. Its relative degree is one.
# Source: McRuer and Jex, "A review of quasi-linear pilot models", IEEE Transactions on Human
# Factors in Electronics 8(3), 1967. The numbers are ours, and follow their crossover model.
plant: {num: [2], den: [1, 1]}
pilot: {gain: 1.5, lead: 0.2, lag: 0.3, delay: 0.15, limb: {frequency: 15, damping: 0.7}}
reference: {task: ten_sines, fade_in: 3}
automation.mode: drift
filter.eta: 0.15
