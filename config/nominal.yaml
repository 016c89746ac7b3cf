# A healthy automation: a copy of the pilot model.
/**:
  ros__parameters:
    automation:
      mode: nominal
