rosbag2_bagfile_information:
  version: 9
  storage_identifier: mcap
  starting_time:
    nanoseconds_since_epoch: 1798709334437419447
  duration:
    nanoseconds: 0
  message_count: 63
  topics_with_message_count:
  - topic_metadata:
      name: /lab/filter/scenario
      type: std_msgs/msg/String
      serialization_format: cdr
      offered_qos_profiles:
      - history: keep_last
        depth: 1
        reliability: reliable
        durability: transient_local
        deadline:
          sec: 9223372036
          nsec: 854775807
        lifespan:
          sec: 9223372036
          nsec: 854775807
        liveliness: automatic
        liveliness_lease_duration:
          sec: 9223372036
          nsec: 854775807
        avoid_ros_namespace_conventions: false
      type_description_hash: RIHS01_df668c740482bbd48fb39d76a70dfd4bd59db1288021743503259e948f6b1a18
    message_count: 1
  - topic_metadata:
      name: /lab/filter/journal
      type: std_msgs/msg/Float64MultiArray
      serialization_format: cdr
      offered_qos_profiles:
      - history: keep_last
        depth: 1000
        reliability: reliable
        durability: transient_local
        deadline:
          sec: 9223372036
          nsec: 854775807
        lifespan:
          sec: 9223372036
          nsec: 854775807
        liveliness: automatic
        liveliness_lease_duration:
          sec: 9223372036
          nsec: 854775807
        avoid_ros_namespace_conventions: false
      type_description_hash: RIHS01_1025ddc6b9552d191f89ef1a8d2f60f3d373e28b283d8891ddcc974e8c55397f
    message_count: 62
  compression_format: ''
  compression_mode: ''
  relative_file_paths:
  - flight_0.mcap
  files:
  - path: flight_0.mcap
    starting_time:
      nanoseconds_since_epoch: 1798709334437419447
    duration:
      nanoseconds: 0
    message_count: 63
  custom_data:
    acbf_filter: '{"format_version": 1, "package_version": "0.1.0", "scenario": {"duration":
      0.0, "step": 0.02, "seed": 0, "pace": "realtime", "timeout": 30.0, "plant.model":
      "linear", "plant.a": [-0.0218, -11.32, -1.0057, -32.03, 22.65, 4.2588, 0.0,
      -1.1854, -0.0002, -0.9002, 0.9293, 0.0015, -0.0001, 0.0311, 0.0, -0.0377, 0.0001,
      -0.6466, -1.0337, 0.0, 0.0002, 0.0555, -0.0004, 0.0, 0.0, 0.0, 0.7071, 0.0,
      0.0, 0.0, -0.7071, -0.0534, -0.0001, 0.0003, 0.0, -0.0015, -0.2897, 0.0522,
      -0.8758, 0.0378, 0.0, 0.1481, -0.0311, 0.0, -32.79, -2.499, 20.4, 0.0, 0.0,
      -0.0035, 0.0003, 0.0, 9.0089, -0.0728, -10.77, 0.0, 0.0, 0.0, 0.0262, 0.0535,
      0.0, 1.0, 0.0262, 0.0], "plant.b": [-13.7, -0.0457, 9.9701, 0.0, 0.0, 0.0, 0.0,
      0.0], "plant.c": [0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 0.0], "plant.d": 0.0, "plant.round_off":
      "neglect", "plant.unit": "rad", "plant.delay": 0.0, "plant.lqr_q": [0.0004,
      100.0, 4.0, 25.0, 100.0, 4.0, 4.0, 25.0], "plant.lqr_r": 8.163265306122451,
      "plant.axes": 2, "plant.roll.b": [11.9, 0.0867, 0.0537, 0.0, -0.0052, 11.94,
      0.5632, 0.0], "plant.roll.c": [0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0], "reference.task":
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
      false, "display.score_time": 10.0, "automation.engage_time": 0.0, "automation.mode":
      "nominal", "automation.offset": -0.4, "automation.rate": -0.02, "automation.value":
      0.6, "automation.gain": 35.0, "filter.enabled": true, "filter.eta": 0.08, "filter.gamma":
      5.0, "filter.gamma3": 10.0, "filter.limit": 0.436, "filter.solver": "closed_form",
      "filter.sample_guard": true, "filter.pilot_priority": false, "filter.method":
      "pilot_anchored", "filter.baseline": "counterfactual", "filter.stick_bandwidth":
      20.0, "filter.barrier_rate": 5.0, "filter.corridor": 0.02618, "filter.true_time":
      true, "roll.reference.amplitudes": [0.1, 0.1], "roll.reference.frequencies":
      [0.3, 0.8], "roll.reference.phases": [0.0, 0.0], "roll.reference.rms": 0.06,
      "roll.joystick.axis": 0, "roll.joystick.right": -1.0, "roll.joystick.centre":
      0.0, "roll.joystick.left": 1.0, "roll.joystick.gain": 0.375, "roll.automation.mode":
      "drift", "inline.latency": 0.04, "inline.hold": 0.06, "inline.timeout": 0.25,
      "inline.trust_clock": false, "inline.use_stamps": true, "inline.mid_flight":
      false, "inline.autostart": true, "inline.state.topic": ["state"], "inline.state.type":
      ["std_msgs/Float64MultiArray"], "inline.state.field": ["data"], "inline.state.scale":
      [1.0], "inline.state.trim": [0.0], "inline.target.topic": "target", "inline.target.type":
      "std_msgs/Float64", "inline.target.field": "data", "inline.target.scale": 1.0,
      "inline.target.trim": 0.0, "inline.stick.topic": "stick", "inline.stick.type":
      "std_msgs/Float64", "inline.stick.field": "data", "inline.stick.scale": 1.0,
      "inline.stick.trim": 0.0, "inline.request.topic": "request", "inline.request.type":
      "std_msgs/Float64", "inline.request.field": "data", "inline.request.scale":
      1.0, "inline.request.trim": 0.0, "inline.allowed.topic": "allowed", "inline.allowed.scale":
      1.0}}'
  ros_distro: jazzy
