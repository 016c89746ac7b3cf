# A nonlinear Boeing 737 at 20,000 ft and 600 ft/s, with a drifting automation.
# Source: JSBSim's model. The inner loop and the pilot are ours.
plant:
  model: jsbsim
  aircraft: 737
  lqr_q: [0.0001, 10, 10, 20]  # airspeed (ft/s), angle of attack, pitch rate and pitch
  lqr_r: 10
pilot: {gain: 2, lead: 0.3, lag: 0.5}
pilot.family: {gain: [0, 2.5], lead: [0.2, 0.4], lag: [0.4, 0.8], delay: [0, 0.25]}
reference.amplitudes: [0.03, -0.03]
automation: {mode: drift, offset: -0.05, rate: -0.002, value: 0.1}
filter: {method: earned, corridor: 0.5deg, limit: 0.1}
