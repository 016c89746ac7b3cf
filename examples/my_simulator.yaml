step: 0.02                                # s between two stick messages
plant: {num: [6], den: [1, 4, 6]}         # from the command to the output, without the pilot
pilot:
  gain: 2                                 # a typical pilot, and the range of all
  family: {gain: [0, 3], lead: [0.15, 0.3], lag: [0.5, 0.7], delay: [0, 0.2]}
filter: {method: earned, witness: stick, corridor: 3deg}
automation: {engage_time: 0}
