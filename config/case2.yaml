# Case 2: the automation's command is stuck.
/**:
  ros__parameters:
    automation:
      mode: frozen
