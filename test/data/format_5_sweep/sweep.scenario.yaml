# Swept by acbf_filter 0.1.0 with {"vary": {"pilot.actual.gain": [3.0, 9.0]}, "seed": 0}
automation.engage_time: 1.0
automation.mode: reversed
duration: 3.0
filter.eta: 0.01
