# A person flies the ten-sine task: 3 s of countdown, 7 s to settle, and a measured run of 80 s.
/**:
  ros__parameters:
    duration: 90.0
    pace: realtime
    timeout: 300.0  # the flight waits this long for the person to take the stick
    reference:
      task: ten_sines
      countdown: 3.0
      fade_in: 5.0
    pilot:
      source: joystick
    filter:
      eta: 0.07  # a slack pilot is moved further than the model: see docs/evidence.md
