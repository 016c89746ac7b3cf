# A trim runaway on JSBSim's 737. An angle-of-attack vane sticks high at 20 s, and a stall
# protection trims nose-down in bursts. It illustrates a kind of failure, and reconstructs no
# accident: the inner loop, the protection, the pilot and all of their numbers are ours.
/**:
  ros__parameters:
    duration: 90.0
    step: 0.02
    plant:
      model: jsbsim
      aircraft: "737"
      speed: 600.0
      altitude: 10000.0
      height: true
      # A pitch damper, with a weak hold of pitch and of height. Under a standing trim the model's
      # height would otherwise sink for ever.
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
