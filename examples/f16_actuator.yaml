# The paper's F-16 behind its elevator's actuator, in turbulence. Its relative degree is three.
# Source: the actuator is that of Stevens and Lewis, "Aircraft Control and Simulation": a lag of
# 20.2 rad/s, with 25 degrees of travel and 60 degrees a second. The turbulence has Dryden's form.
plant.actuator: {bandwidth: 20.2, limit: 25deg, rate: 1.047}
disturbance.kind: dryden
reference.fade_in: 3
automation.mode: drift
