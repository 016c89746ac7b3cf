"""A boat with thrust and a rudder, shared between its helm and an autopilot that is stuck."""

import numpy as np
import sympy
from scipy.integrate import solve_ivp

from acbf_filter import Barrier, GeneralFilter

speed, turn, urge, thrust, rudder, r_speed, r_turn = sympy.symbols(
    "speed turn urge thrust rudder r_speed r_turn"
)
plant = {speed: thrust - speed * abs(speed) / 4, turn: rudder * (1 + speed**2 / 10) - 2 * turn}
helm = {urge: 2 * (r_speed - speed - urge)}
commands = {thrust: sympy.tanh(2 * urge), rudder: sympy.tanh(r_turn - turn) / 2}


def make_filter(top_speed: float) -> GeneralFilter:
    return GeneralFilter(
        plant=plant,
        operator=helm,
        commands=commands,
        reference=[[r_speed], [r_turn]],
        barriers=[
            Barrier("speed", top_speed**2 - speed**2),
            Barrier("heel", 1.5**2 - (speed * turn) ** 2, alpha=lambda b: 3 * b + b**3),
        ],
        limit=[2.0, 1.5],
    )


bounds = {speed: (-3, 3), turn: (-2, 2), urge: (-3, 3), r_speed: (0, 3), r_turn: (-1, 1)}
for top_speed in (1.5, 2.5):
    safety_filter = make_filter(top_speed)
    found = safety_filter.check(bounds)
    verdict = f"the helm alone can break '{found.barrier}'" if found else "no counterexample"
    print(f"top speed {top_speed}: {verdict}")

rates = sympy.lambdify(
    [[*plant, *helm], [r_speed, r_turn], [*commands]], [*(plant | helm).values()]
)
by_hand = sympy.lambdify([[*plant, *helm], [r_speed, r_turn]], [*commands.values()])
state, wish = np.zeros(3), [1.5, 0.2]
for _ in range(500):
    decision = safety_filter.step(state, nominal=[2.0, 1.5], reference=wish)
    held = np.add(by_hand(state, wish), decision.assistance)
    state = solve_ivp(lambda _, x, u: rates(x, wish, u), (0, 0.02), state, args=(held,)).y[:, -1]

print(f"speed {state[0]:.2f}, heel {state[0] * state[1]:.2f}, held by {decision.active}")
