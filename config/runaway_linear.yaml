# The linear twin of runaway.yaml, which needs no JSBSim. Its matrices are the linearisation of
# JSBSim's 737 at 600 ft/s and 10,000 ft, and all else is the same. It illustrates a kind of
# failure, and reconstructs no accident.
/**:
  ros__parameters:
    duration: 90.0
    step: 0.02
    plant:
      model: linear
      a: [-0.0099544, 11.041, 0.0, -32.057, 0.0,
          -0.00017773, -0.81152, 1.0, 0.0, 0.0,
          0.000037252, -2.853, -1.3051, 0.0, 0.0,
          0.0, 0.0, 1.0, 0.0, 0.0,
          0.0, -600.0, 0.0, 600.0, 0.0]
      b: [-6.0146, 0.037089, 2.9166, 0.0, 0.0]
      c: [0.0, 0.0, 0.0, 1.0, 0.0]
      state_names: [airspeed, angle_of_attack, pitch_rate, pitch, height]
      state_units: [ft/s, rad, rad/s, rad, ft]
      lqr_q: [0.0, 0.0, 10.0, 2.0, 1.0e-8]
      lqr_r: 10.0
      assist: {integrates: true, limit: 0.2}  # the trim has twice the stick's travel
    reference:
      amplitudes: [0.01, -0.01]
      countdown: 3.0
      fade_in: 5.0
    pilot:
      gain: 1.5
      lead: 0.3
      lag: 0.5
      limb: {frequency: 12.0}
      actual: {stop: 0.1}
      family: {gain: [0.0, 2.0], lead: [0.2, 0.4], lag: [0.4, 0.6], delay: [0.0, 0.2]}
    joystick:
      gain: 0.1
    sensors:
      fault: {kind: stuck, state: angle_of_attack, time: 20.0, value: 0.3}
    automation:
      mode: stall_protection
      protection: {threshold: 0.1, rate: 0.01, burst: 4.0, pause: 3.0}
    filter:
      method: earned
      witness: stick
      corridor: 1deg
      state_corridors: [0.0, 0.0, 0.0, 0.0, 300.0]  # the last is height, in ft
