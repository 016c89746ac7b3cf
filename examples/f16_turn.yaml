# An F-16 in a level turn to the right, banked by 45 degrees, with a drifting automation in roll.
# The turn couples pitch with roll. The matrices are JSBSim's F-16 at 10,000 ft and 600 ft/s, with
# its yaw damper on, as linearised by acbf_filter/aircraft/nonlinear/trim.py and then rounded.
plant:
  model: linear
  # Airspeed (ft/s), angle of attack, pitch rate, pitch, sideslip, roll rate, yaw rate and bank.
  a:
    - [-0.0218, -11.32, -1.0057, -32.03, 22.65, 4.2588, 0, -1.1854]
    - [-0.0002, -0.9002, 0.9293, 0.0015, -0.0001, 0.0311, 0, -0.0377]
    - [0.0001, -0.6466, -1.0337, 0, 0.0002, 0.0555, -0.0004, 0]
    - [0, 0, 0.7071, 0, 0, 0, -0.7071, -0.0534]
    - [-0.0001, 0.0003, 0, -0.0015, -0.2897, 0.0522, -0.8758, 0.0378]
    - [0, 0.1481, -0.0311, 0, -32.79, -2.499, 20.40, 0]
    - [0, -0.0035, 0.0003, 0, 9.0089, -0.0728, -10.77, 0]
    - [0, 0, 0.0262, 0.0535, 0, 1, 0.0262, 0]
  b: [-13.70, -0.0457, 9.9701, 0, 0, 0, 0, 0]  # for a radian of elevator, positive nose-up
  c: [0, 0, 0, 1, 0, 0, 0, 0]
  roll:
    b: [11.90, 0.0867, 0.0537, 0, -0.0052, 11.94, 0.5632, 0]  # of aileron, to the right
    c: [0, 0, 0, 0, 0, 0, 0, 1]
  lqr_q: [0.0004, 100, 4, 25, 100, 4, 4, 25]
roll.automation.mode: drift
