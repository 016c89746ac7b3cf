rosbag2_bagfile_information:
  version: 9
  storage_identifier: mcap
  starting_time:
    nanoseconds_since_epoch: 1798167741416934909
  duration:
    nanoseconds: 2383793207
  message_count: 183
  topics_with_message_count:
  - topic_metadata:
      name: /filter/scenario
      type: std_msgs/msg/String
      serialization_format: cdr
      offered_qos_profiles: []
      type_description_hash: RIHS01_df668c740482bbd48fb39d76a70dfd4bd59db1288021743503259e948f6b1a18
    message_count: 1
  - topic_metadata:
      name: /filter/journal
      type: std_msgs/msg/Float64MultiArray
      serialization_format: cdr
      offered_qos_profiles: []
      type_description_hash: RIHS01_1025ddc6b9552d191f89ef1a8d2f60f3d373e28b283d8891ddcc974e8c55397f
    message_count: 92
  - topic_metadata:
      name: /clock
      type: rosgraph_msgs/msg/Clock
      serialization_format: cdr
      offered_qos_profiles: []
      type_description_hash: RIHS01_692f7a66e93a3c83e71765d033b60349ba68023a8c689a79e48078bcb5c58564
    message_count: 90
  compression_format: ''
  compression_mode: ''
  relative_file_paths:
  - flight_0.mcap
  files:
  - path: flight_0.mcap
    starting_time:
      nanoseconds_since_epoch: 1798167741416934909
    duration:
      nanoseconds: 2383793207
    message_count: 183
  custom_data:
    acbf_filter: '{"format_version": 1, "package_version": "0.1.0", "scenario": {"duration":
      0.0, "step": 0.02, "seed": 0, "pace": "realtime", "timeout": 30.0, "plant.model":
      "f16", "plant.d": 0.0, "plant.delay": 0.0, "plant.lqr_q": [0.0004, 100.0, 4.0,
      25.0], "plant.lqr_r": 8.163265306122451, "plant.axes": 1, "reference.task":
      "sines", "reference.amplitudes": [0.1, -0.1], "reference.frequencies": [0.5,
      1.0], "reference.phases": [1.5707963267948966, 0.0], "reference.rms": 0.04,
      "reference.countdown": 0.0, "reference.fade_in": 0.0, "disturbance.kind": "none",
      "disturbance.amplitudes": [0.02], "disturbance.frequencies": [0.8], "disturbance.rms":
      0.05, "disturbance.intensity": 5.0, "disturbance.length": 1750.0, "disturbance.airspeed":
      600.0, "pilot.source": "model", "pilot.gain": 3.0, "pilot.lead": 0.2, "pilot.lag":
      0.6, "pilot.delay": 0.0, "pilot.limb.damping": 0.7, "pilot.actual.remnant":
      0.0, "pilot.family.gain": [0.0, 4.0], "pilot.family.lead": [0.1, 0.5], "pilot.family.lag":
      [0.3, 1.0], "pilot.family.delay": [0.0, 0.35], "joystick.axis": 1, "joystick.back":
      -1.0, "joystick.centre": 0.0, "joystick.forward": 1.0, "joystick.invert": false,
      "joystick.dead_zone": 0.05, "joystick.gain": 0.436, "joystick.button": 0, "joystick.timeout":
      0.3, "display.form": "pursuit", "display.panel": false, "display.fullscreen":
      false, "display.score_time": 10.0, "automation.engage_time": 0.3, "automation.mode":
      "nominal", "automation.offset": -0.4, "automation.rate": -0.02, "automation.value":
      0.6, "automation.gain": 35.0, "filter.enabled": true, "filter.eta": 0.08, "filter.gamma":
      5.0, "filter.gamma3": 10.0, "filter.limit": 0.436, "filter.solver": "closed_form",
      "filter.sample_guard": true, "filter.pilot_priority": false, "filter.method":
      "pilot_anchored", "filter.baseline": "counterfactual", "filter.stick_bandwidth":
      20.0, "filter.barrier_rate": 5.0, "filter.corridor": 0.02618, "roll.reference.amplitudes":
      [0.1, 0.1], "roll.reference.frequencies": [0.3, 0.8], "roll.reference.phases":
      [0.0, 0.0], "roll.reference.rms": 0.06, "roll.joystick.axis": 0, "roll.joystick.right":
      -1.0, "roll.joystick.centre": 0.0, "roll.joystick.left": 1.0, "roll.joystick.gain":
      0.375, "roll.automation.mode": "nominal"}}'
  ros_distro: jazzy
