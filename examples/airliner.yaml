# A Boeing 747 at 10,000 ft and 480 ft/s, linearised from JSBSim's model, with a drifting automation.
plant:
  model: linear
  a:  # airspeed (ft/s), angle of attack, pitch rate and pitch
    - [-0.0099, 15.8816, 0, -32.0567]
    - [-0.0003, -0.6092, 1, 0]
    - [0, -1.2241, -0.67, 0]
    - [0, 0, 1, 0]
  b: [-3.132, 0.0277, 1.0457, 0]  # for a radian of elevator, positive nose-up
  c: [0, 0, 0, 1]
  lqr_q: [0.001, 10, 10, 10]
  lqr_r: 10
pilot: {gain: 2, lead: 0.5, lag: 0.4}
reference.amplitudes: [0.03, -0.03]
automation: {mode: drift, offset: -0.05, rate: -0.002}
filter: {eta: 0.03, limit: 0.175}
