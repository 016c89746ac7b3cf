# A Navion, from Nelson's Flight Stability and Automatic Control, with a step in its target. It has
# no inner loop, so with hands off its phugoid rings for minutes.
plant:
  model: linear
  a:  # forward and downward speed (ft/s), pitch rate and pitch
    - [-0.045, 0.036, 0, -32.2]
    - [-0.369, -2.02, 176, 0]
    - [0.0019, -0.0396, -2.948, 0]
    - [0, 0, 1, 0]
  b: [0, 28.17, 11.74, 0]
  c: [0, 0, 0, 1]
  inner_loop: false
pilot: {gain: 0.8, lead: 0.3, lag: 0.5, delay: 0.2}
filter.eta: 0.0268
reference.task: step
