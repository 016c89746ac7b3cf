"""The filter in a loop of your own, with no ROS: a stuck automation on a roll-angle task."""

import math

import control
import numpy as np

from acbf_filter import Observation, PilotModel, SafetyFilter, stabilise

STEP = 0.005

roll = control.ss([[0, 1], [0, -2]], [[0], [4]], [[1, 0]], 0)  # states: angle, rate
plant = stabilise(roll, q=[1, 0.1], r=1)
pilot = PilotModel(gain=2, lead=0.3, lag=0.5)
safety_filter = SafetyFilter(plant, pilot, sample_time=STEP, eta=0.05)

sampled_plant = plant.sample(STEP)
sampled_pilot = control.ss(control.tf([0.6, 2], [0.5, 1])).sample(STEP, "foh")  # the same pilot
x_p, x_h, furthest = np.zeros(2), np.zeros(1), 0.0
for tick in range(4000):
    t = tick * STEP
    target = 0.2 * np.array([math.sin(t), math.cos(t), -math.sin(t)])  # r and two derivatives
    error = target[0] - x_p[0]
    stick = sampled_pilot.output(t, x_h, error).item()

    seen = Observation(time=t, plant_state=x_p, reference=target, pilot_command=stick)
    decision = safety_filter.step(seen, nominal=0.6)

    furthest = max(furthest, abs(x_p[0] - decision.output_baseline))
    x_p = sampled_plant.dynamics(t, x_p, stick + decision.assistance)
    x_h = sampled_pilot.dynamics(t, x_h, error)

print(f"asked {decision.nominal}, allowed {decision.assistance:.3f}: {decision.reason.value}")
print(f"at most {furthest:.3f} rad from the pilot's own flight")
