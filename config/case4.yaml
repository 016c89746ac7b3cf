# Case 4: the automation's gain is so high that, unfiltered, the loop is unstable.
/**:
  ros__parameters:
    automation:
      mode: aggressive
