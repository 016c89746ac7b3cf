"""A plain limit on pitch, kept in a gust, although the pilot and the automation both pull."""

import numpy as np
import sympy

from acbf_filter import Barrier, GeneralFilter

pitch, rate, elevator, gust = sympy.symbols("pitch rate elevator gust")
plant = {pitch: rate, rate: 4 * elevator - 4 * pitch - 3 * rate + gust}
rates = sympy.lambdify([[pitch, rate], elevator, gust], [*plant.values()])

for push, bound in ((False, 0.0), (True, 0.0), (True, 0.5)):
    safety_filter = GeneralFilter(
        plant=plant,
        commands={elevator: 0.35},
        barriers=[Barrier("pitch", 0.3 - pitch, alpha=(2, 4))],
        limit=0.4,
        push=push,
        disturbances={gust: bound},
    )
    state, highest = np.zeros(2), 0.0
    for _ in range(800):
        decision = safety_filter.step(state, nominal=[0.1])
        state += 0.01 * np.array(rates(state, 0.35 + decision.assistance[0], 0.5))
        highest = max(highest, state[0])
    print(f"push {push}, bound {bound}: pitch reached {highest:.3f}, {decision.reason.value}")
