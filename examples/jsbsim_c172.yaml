# A nonlinear Cessna 172 at 4,000 ft and 170 ft/s, with a drifting automation.
# Source: JSBSim's model. The inner loop and the pilot are ours.
plant:
  model: jsbsim
  aircraft: c172p
  lqr_q: [0.0001, 1, 1, 10]  # airspeed (ft/s), angle of attack, pitch rate and pitch
  lqr_r: 10
pilot: {gain: 1.2, lead: 0.2, lag: 0.6}
pilot.family: {gain: [0, 1.5], lead: [0.1, 0.3], lag: [0.5, 1], delay: [0, 0.25]}
reference.amplitudes: [0.05, -0.05]
automation: {mode: drift, offset: -0.05, rate: -0.002, value: 0.1}
filter: {method: earned, corridor: 1deg, limit: 0.15}
