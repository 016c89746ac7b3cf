"""Which of several pilots is the typical one."""

from dataclasses import replace

import numpy as np
import pytest
from tracking import tracked

from acbf_filter import load_scenario, simulate
from acbf_filter.identify.family import family_of
from acbf_filter.identify.fit import identify
from acbf_filter.identify.run import Run

# Gain, lead and delay. The last lies amid the others in its response, but barely flies the plant.
FIVE = [(1.6, 0, 0.35), (3, 0.5, 0.5), (7, 0.4, 0.28), (6, 0, 0.06), (7.4, 0, 0.12)]
ALONE = {"plant.num": [1], "plant.den": [1, 1, 0], "pilot.source": "model", "duration": 45}
ALONE |= {"automation.mode": "silent", "pilot.lag": 0.01, "pilot.actual.remnant": 0.02}


@pytest.mark.parametrize("aircraft_is_known", [True, False])
def test_the_typical_pilot_is_not_one_who_barely_flies(aircraft_is_known):
    fits = []
    for seed, (gain, lead, delay) in enumerate(FIVE):
        keys = {"pilot.gain": gain, "pilot.lead": lead, "pilot.delay": delay, "seed": seed}
        scenario = load_scenario("joystick", ALONE | keys)
        flown = simulate(scenario).columns
        signals = flown["reference"] - flown["output"], flown["pilot_command"], flown["reference"]
        fits.append(
            identify(Run(0.01, *signals, scenario=scenario if aircraft_is_known else None), {})
        )
    margins = [each.loop.phase_margin_degrees for each in fits]
    assert min(margins) < 3
    assert margins[family_of(fits).typical] == pytest.approx(np.median(margins), abs=4)


def test_a_pilot_who_cannot_fly_is_not_typical_however_central():
    fits = [identify(tracked({"gain": gain}, noise=0.02), {}) for gain in (2.0, 2.5, 3.0)]
    assert family_of(fits).typical == 1
    fits[1] = replace(fits[1], loop=fits[1].loop._replace(phase_margin_degrees=-5.0))
    assert family_of(fits).typical != 1


def test_runs_that_do_not_tell_their_aircraft_are_compared_by_their_pilots():
    runs = [tracked({"gain": gain}, noise=0.01)._replace(reference=None) for gain in (3, 1.5, 2.2)]
    assert family_of([identify(each, {}) for each in runs]).typical == 2
