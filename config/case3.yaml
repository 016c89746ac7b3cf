# Case 3: the automation's command has the wrong sign.
/**:
  ros__parameters:
    automation:
      mode: reversed
