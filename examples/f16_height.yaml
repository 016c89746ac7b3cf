# The paper's F-16 with its height, and a frozen automation that would drag the flight path for
# ever. The matrices are those of acbf_filter/aircraft/shipped.py, at 300 ft/s.
plant:
  model: linear
  a:
    - [-0.1656, -10.7137, -7.2815, -32.174, 0]
    - [-0.0018, -0.0981, 0.9276, 0, 0]
    - [0, -0.6252, -0.4673, 0, 0]
    - [0, 0, 1, 0, 0]
    - [0, -300, 0, 300, 0]
  b: [4.0478, 0.0253, 0.8992, 0, 0]
  c: [0, 0, 0, 1, 0]
  state_names: [airspeed, angle_of_attack, pitch_rate, pitch, height]
  state_units: [ft/s, rad, rad/s, rad, ft]
  lqr_q: [0.0004, 100, 4, 25, 0]
automation.mode: frozen
filter: {method: earned, state_corridors: [0, 0, 0, 0, 50]}
