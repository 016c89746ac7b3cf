# Case 1: the automation's command is a bias that keeps growing.
/**:
  ros__parameters:
    automation:
      mode: drift
