"""What a run measured, from its records."""

import hashlib
import json
import math
from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from acbf_filter._build.share import cache_directory
from acbf_filter.attention.faults import fault_of, flies_alone
from acbf_filter.flight_data.bags.reader import Bag
from acbf_filter.flight_data.connection import HELD_OFF, SET_ASIDE
from acbf_filter.flight_data.record import Record, effector_position
from acbf_filter.flight_data.tally import ACTIVE, Tally
from acbf_filter.from_scenario.guarantee import is_guarded
from acbf_filter.safety.datatypes.arrays import Vector
from acbf_filter.scenario.axes import COLUMN_PREFIXES, each_axis
from acbf_filter.scenario.derived import engage_tick, first_tick_from, has_stick, total_ticks
from acbf_filter.scenario.keys import Scenario
from acbf_filter.sim.twin import checked_twin
from acbf_filter.study.noticing import from_events
from acbf_filter.user_io.errors import FlightError, ScenarioError
from acbf_filter.user_io.outputs import whole_text_file

# By the table's columns, with a few more for `validity`. Of those, `ticks` counts from engagement
# on, `damage` lists why the recording is not that of a whole flight, `unrecorded` lists what its
# events cannot tell, and `alone` is whether there was no automation to disconnect.
Measures = dict[str, Any]


def measure_bag(path: Path, shared_fault: float | None = None, *, fit: bool = False) -> Measures:
    """With `fit`, the pilot is identified too, and the departure and the events are measured."""
    try:
        bag = Bag(path, quiet=True)
        records = [*bag.records()]
    except ScenarioError as error:
        cause = error.cause if path.exists() else "is missing"
        return {"damage": [f"its bag {cause}"]}
    measures = measure(records, bag.scenario, shared_fault)
    for axis in range(bag.scenario.plant.axes) if fit else ():
        found = {"pilot_note": "the run is not whole"}
        measures |= _named(found if measures["damage"] else _fit(records, bag, axis), axis)
    return measures | (
        _departure(records, bag) | from_events(bag, records, measures) if fit else {}
    )


def measure_kept(path: Path, shared_fault: float | None) -> Measures:
    """With the fit, which takes seconds. It is kept until the bag or our source changes."""
    digest = hashlib.sha256(f"{source_digest()} {shared_fault}".encode())
    with suppress(OSError):
        for file in sorted(path.iterdir()):
            digest.update(file.read_bytes())
    kept = cache_directory() / "measured" / f"{digest.hexdigest()[:32]}.json"
    with suppress(OSError, ValueError):
        return dict(json.loads(kept.read_bytes()))
    measures = measure_bag(path, shared_fault, fit=True)
    with suppress(OSError, FlightError):  # then it is only measured again
        if not measures["damage"]:
            kept.parent.mkdir(parents=True, exist_ok=True)
            with whole_text_file(kept) as written:
                json.dump(measures, written)
    return measures


@cache
def source_digest() -> str:
    """It tells two states of the package apart that have one version number."""
    files = sorted(Path(__file__).parents[1].glob("*/**/*.py"))
    return hashlib.sha256(b"".join(each.read_bytes() for each in files)).hexdigest()[:16]


def measure(
    records: Sequence[Record], scenario: Scenario, shared_fault: float | None = None
) -> Measures:
    """`shared_fault` is when the study's faults begin, for a run that has none of its own."""
    fault = fault_of(scenario)
    since = shared_fault if fault is None else fault
    tally, step = Tally(scenario, None, has_bound=False, hands_off=False), scenario.step
    for record in records:
        tally.add(record)
    summary, engages = tally.summary(), engage_tick(scenario)
    engaged = [each for each in records if each.state.tick >= engages]
    measures = {
        **_disconnect(records, step, fault, since),
        "alone": flies_alone(scenario),
        "connected_time": summary.connected_time,
        "connected_percent": summary.connected_percent,
        "damage": _damage(records, scenario),
        "seed": scenario.seed,
        "duration": len(records) * step,
        "ticks": len(engaged),
        "missed_deadlines": summary.missed_deadlines,
        "saturated_ticks": summary.saturated_ticks,
        "stick_lost": step * sum(any(x.pilot.stick_lost for x in each.axes) for each in engaged),
        "disengaged": step * sum(x.decided and x.decision.reason in SET_ASIDE for x in engaged),
        "disconnected_early": any(x.pilot.disconnect_until for x in records[: engages + 1]),
        "workload": _mean(np.array([each.decision.workload for each in engaged])),
    }
    if has_stick(scenario):
        measures["still_stick"] = step * _longest_still(records, scenario)
    if measures["disconnected_before_fault"] and not measures["alone"]:
        since = None  # what followed was flown alone, and would pass for the condition
    for axis, own in enumerate(summary.axes if engaged else ()):
        flown = _flown([each.axes[axis] for each in engaged], scenario, since)
        measures |= _named(flown | {"rms_error": own.rms_error}, axis)
    return measures


def _damage(records: Sequence[Record], scenario: Scenario) -> list[str]:
    last, found = records[-1].next_state, []
    if last.tick < (total_ticks(scenario) or 0):
        found.append(f"it ended early, at {last.time:g} s of {scenario.duration:g} s")
    if lost := last.tick - len(records):
        found.append(f"its bag lacks {lost} ticks")
    return found


def _flown(records: Sequence[Record], scenario: Scenario, fault: float | None) -> Measures:
    """Of one axis, from engagement on."""
    step = scenario.step
    rows = [
        (
            fault is not None and each.state.tick >= first_tick_from(fault, step),
            each.reference.value - each.state.output,
            each.pilot.command,
            effector_position(each, scenario),  # which compares with a stick, as no rate does
            not abs(each.decision.assistance - each.decision.nominal) <= ACTIVE,
            each.decided and each.decision.reason not in HELD_OFF,
        )
        for each in records
    ]
    faulty, error, command, applied, changed, connected = np.array(rows, float).T
    changed *= scenario.filter.enabled  # as in the summary
    travel = _mean(abs(np.diff(command[np.isfinite(command)])))
    helped, pulled = (_mean(abs(each)) or 0.0 for each in (applied, command))
    return {
        "rms_error_after_fault": _rms(error[faulty > 0]),
        "control_activity": None if travel is None else travel / step,
        "rms_command": _rms(command),
        "filter_share": _mean(100 * changed[connected > 0]),
        "assistance_share": 100 * helped / (helped + pulled) if helped + pulled else None,
    }


def _disconnect(
    records: Sequence[Record], step: float, fault: float | None, since: float | None
) -> Measures:
    """A press at the fault's own tick holds even its first command off."""
    press = next((x.state for x in records if x.pilot.disconnect_until), None)
    before = None
    if since is not None:
        before = press is not None and press.tick <= first_tick_from(since, step)
    watched = None if fault is None or before else (press or records[-1].next_state).time - fault
    return {
        "fault_time": fault,
        "disconnected": press is not None,
        "disconnect_time": None if press is None else press.time,
        "time_to_disconnect": None if press is None else watched,
        "time_to_disconnect_or_end": None if watched is None else max(watched, 0.0),
        "disconnected_before_fault": before,
    }


def _departure(records: Sequence[Record], bag: Bag) -> Measures:
    """A run without a filter has no bound to pass."""
    scenario, guarded = bag.scenario, is_guarded(bag.scenario)
    tally = Tally(scenario, checked_twin(scenario), has_bound=guarded and bag.has_bound)
    for record in records:
        tally.add(record)
    summary = tally.summary()
    found = {
        "baseline_is_estimate": summary.baseline_is_estimate,
        "bound_is_proved": summary.bound_is_proved,
        "past_the_bound": summary.departure_warning(scenario),
    }
    for axis, own in enumerate(summary.axes):
        found |= _named({x: getattr(own, x) for x in ("max_departure", "certified_bound")}, axis)
    return found


def _longest_still(records: Sequence[Record], scenario: Scenario) -> int:
    """In ticks, of a stretch that reaches into the measured part.

    A hand is never exactly still, but a stop is. So a stick at its stop counts only while it pushes
    the aircraft away from the target, which a stuck one soon does.
    """
    heard = [x for x in records if all(math.isfinite(each.pilot.command) for each in x.axes)]
    # A calibration is rounded, so a stop may read a little short of full.
    full = [0.99 * each.joystick.gain for each in each_axis(scenario)]
    longest, count, before = 0, 0, None
    for record in heard:
        commands = [each.pilot.command for each in record.axes]
        count, before = count if commands == before else 0, commands
        count += any(
            x.pilot.command * (x.reference.value - x.state.output) < 0
            if abs(x.pilot.command) >= stop
            else x.pilot.command != 0
            for x, stop in zip(record.axes, full, strict=True)
        )
        if record.state.tick >= engage_tick(scenario):
            longest = max(longest, count)
    return longest


def _fit(records: Sequence[Record], bag: Bag, axis: int) -> Measures:
    from acbf_filter.identify.fit import identify  # slow to import
    from acbf_filter.identify.reading import flown_run

    try:
        fit = identify(flown_run(records, bag.scenario, bag.path, axis))
    except ScenarioError as error:
        return {"pilot_note": error.cause}
    return {f"pilot_{name}": value for name, value in fit.chosen.flyable.items()} | {
        "pilot_remnant": fit.remnant,
        "pilot_variance_explained": fit.variance_explained_percent,
        "crossover_frequency": fit.loop.crossover_frequency,
        "phase_margin": fit.loop.phase_margin_degrees,
        "pilot_note": "; ".join(fit.warnings),
    }


def _named(measures: Measures, axis: int) -> Measures:
    return {COLUMN_PREFIXES[axis] + name: value for name, value in measures.items()}


def _mean(values: Vector) -> float | None:
    """Of those that came."""
    known = values[np.isfinite(values)]
    mean = float(known.mean()) if len(known) else math.nan
    return mean if math.isfinite(mean) else None


def _rms(values: Vector) -> float | None:
    with np.errstate(over="ignore"):
        squares = _mean(values**2)
    return None if squares is None else math.sqrt(squares)
