"""An aircraft and a pilot that are not the paper's."""

# The Navion's published derivatives, with no inner loop. Its phugoid is slow and lightly damped.
LIGHT = {
    "plant.model": "linear",
    "plant.a": [
        [-0.045, 0.036, 0, -32.2],
        [-0.369, -2.02, 176, 0],
        [0.0019, -0.0396, -2.948, 0],
        [0, 0, 1, 0],
    ],
    "plant.b": [0, 28.17, 11.74, 0],
    "plant.c": [0, 0, 0, 1],
    "plant.inner_loop": False,
    "pilot.gain": 0.8,
    "pilot.lead": 0.3,
    "pilot.lag": 0.5,
    "pilot.delay": 0.2,
    "filter.eta": 0.0268,
}
FROZEN = {"automation.mode": "frozen", "automation.value": -0.4}
HANDS_OFF = {"pilot.actual.gain": 0}
