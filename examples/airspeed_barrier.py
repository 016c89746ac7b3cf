"""The F-16 with one more barrier: no automation may cost more than 1 ft/s of airspeed."""

import control
import numpy as np
import sympy

from acbf_filter import load_scenario, simulate

MOST = 1.0  # ft/s

# The deviation follows de/dt = A e + B y_a. This is A, for the F-16 and the model pilot.
a = np.array(
    [
        [-0.1326, -20.9682, -16.2812, -39.2766, 4.0478],
        [-0.0016, -0.1622, 0.8713, -0.0444, 0.0253],
        [0.0073, -2.9032, -2.4665, -1.5778, 0.8992],
        [0.0, 0.0, 1.0, 0.0, 0.0],
        [0.0, 0.0, 0.0, -3.3333, -1.6667],
    ]
)
# Without assistance e' P e only falls, which makes the barrier an ACBF. P is scaled so that
# e' P e <= 1 keeps the airspeed's deviation, e1, within MOST.
p = control.lyap(a.T, np.eye(5))
p *= np.linalg.inv(p)[0, 0] / MOST**2
e = np.array(sympy.symbols("e1 e2 e3 e4 eh"))
barrier = str(sympy.expand(1 - e @ p @ e))  # text, which a scenario file can hold too

alone = simulate(load_scenario("nominal", {"automation.mode": "silent"})).states[:, 0]
for barriers in ([], [barrier]):
    airspeed = simulate(load_scenario("case2", {"filter.barriers": barriers})).states[:, 0]
    print(f"with {len(barriers)} more, airspeed moved by {abs(airspeed - alone).max():.2f} ft/s")
