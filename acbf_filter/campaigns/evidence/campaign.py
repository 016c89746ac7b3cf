"""A campaign's work: a design's flights for its file, or one flight to fly again."""

import math
from collections import Counter
from dataclasses import replace
from pathlib import Path

import yaml

from acbf_filter.campaigns.evidence.designs import draw_design
from acbf_filter.campaigns.evidence.flying import Judged, fly_flights
from acbf_filter.campaigns.evidence.folder import this_code
from acbf_filter.campaigns.evidence.judging import BOUNDS, violated
from acbf_filter.campaigns.evidence.overview import Line
from acbf_filter.campaigns.evidence.plan import Batch, Campaign, batch_of
from acbf_filter.campaigns.falsify.attack import save_recordings
from acbf_filter.scenario.keys import changed_keys
from acbf_filter.sim.simulator import require_simulable
from acbf_filter.user_io.outputs import output_file, whole_text_file


def fly_batch(campaign: Campaign, batch: Batch) -> tuple[str, Line]:
    """The design's line, after the name of the code that flew it."""
    design = draw_design(campaign, batch)
    flown = fly_flights(campaign, design, batch.flights)
    flights = [x._replace(recordings=(), flown=None) for x in flown]
    ticks, step = [require_simulable(each.scenario) for each in flights], design.keys["step"]
    shares = {name: [_rounded_up(each.shares.get(name)) for each in flights] for name in BOUNDS}
    return this_code(), {
        "first_flight": batch.flights.start,
        "method": batch.method,
        "kind": batch.kind,
        "plant": design.plant,
        "keys": design.keys,
        "bound": design.certificate.max_output_deviation,
        "refused": design.refused,
        "ticks": sum(ticks),
        "seconds": round(sum(ticks) * step, 3),
        "shortest": round(min(ticks) * step, 3),
        "longest": round(max(ticks) * step, 3),
        "tactics": dict(Counter(each.tactic for each in flights)),
        "clocks": dict(Counter(each.clock for each in flights)),
        "shares": {x: each for x, each in shares.items() if x == "output" or set(each) != {None}},
        "violations": [
            {"flight": each.number, "tactic": each.tactic, "clock": each.clock, "shares": beyond}
            for each in flights
            if (beyond := violated(each.shares))
        ],
    }


def _rounded_up(share: float | None) -> float | None:
    return None if share is None else math.ceil(share * 1e4) / 1e4


def fly_again(campaign: Campaign, number: int) -> Judged:
    design = draw_design(campaign, batch_of(number))
    return next(fly_flights(campaign, design, range(number, number + 1)))


def save_flight(flown: Judged, folder: Path) -> Path:
    """As a scenario that any command takes, with any recording beside it.

    The simulator flies that with its sampled pilot and a steady clock, so not quite the same. It
    has no outage and no latency, and its pilot in roll is the model.
    """
    path, scenario = output_file("-o", folder / f"flight_{flown.number}.yaml", ()), flown.scenario
    if flown.recordings:
        signal = output_file("-o", path.with_suffix(".csv"), ())
        scenario = replace(scenario, automation=replace(scenario.automation, file=signal.name))
        save_recordings(flown.recordings, signal)
    with whole_text_file(path) as file:
        yaml.safe_dump(changed_keys(scenario), file, default_flow_style=None)
    return path
