"""What the pilot noticed in a run, and when the alert came, from the events in its bag.

A time counts from the fault. If its event never came, it is the time for which that was watched.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from statistics import fmean
from typing import Any

from acbf_filter.attention.alert import Annunciator
from acbf_filter.attention.events import DISCONNECT, NOTICED
from acbf_filter.attention.secondary_task import responses
from acbf_filter.flight_data.bags.reader import Bag
from acbf_filter.flight_data.events.topics import needed_topics
from acbf_filter.flight_data.record import Record, annunciate
from acbf_filter.protocol.graph import ALERT, PRESSED, SHOWN
from acbf_filter.protocol.signals import Alert
from acbf_filter.scenario.derived import engage_tick, first_tick_from, has_stick
from acbf_filter.scenario.keys import Scenario


def from_events(bag: Bag, records: Sequence[Record], flown: Mapping[str, Any]) -> dict[str, Any]:
    """`flown` are the run's other measures. What was not recorded has none, since it is unknown."""
    scenario = bag.scenario
    needed = needed_topics(scenario) if has_stick(scenario) else {}
    needed.pop(ALERT, None)
    found: dict[str, Any] = {"unrecorded": [x for topic, x in needed.items() if not bag.has(topic)]}
    if scenario.joystick.noticed_button is not None and (bag.has(PRESSED) or not needed):
        found |= _noticing(bag, flown)
    if scenario.secondary.enabled and bag.has(PRESSED) and bag.has(SHOWN):
        found |= _secondary_task(bag)
    alerts = bag.alerts() or _worked_out(records, scenario)
    return found | _alert(alerts, scenario.step, flown)


def _worked_out(records: Sequence[Record], scenario: Scenario) -> Iterator[tuple[int, Alert]]:
    """As the window does, for a filter that sends none. A rehearsal has no node to send one."""
    annunciator = Annunciator(scenario)
    for each in records:
        if annunciate(annunciator, each):
            yield each.state.tick, annunciator.alert


def _noticing(bag: Bag, flown: Mapping[str, Any]) -> dict[str, Any]:
    """A disconnect counts as noticing, since it leaves no fault to be noticed later."""
    scenario, fault = bag.scenario, flown["fault_time"]
    ticks = [x.tick for x in bag.events() if x.name == NOTICED and x.tick >= engage_tick(scenario)]
    if fault is None or flown["disconnected_before_fault"]:
        return {"false_alarms": len(ticks)}
    late = [each for each in ticks if each > first_tick_from(fault, scenario.step)]
    times = {"button": min(late) * scenario.step - fault} if late else {}
    if flown["disconnected"]:
        times[DISCONNECT] = flown["time_to_disconnect"]
    first = min(times, key=times.__getitem__, default=None)
    return {
        "noticed": first is not None,
        "time_to_notice": times[first] if first else flown["time_to_disconnect_or_end"],
        "noticed_by": first,
        "false_alarms": len(ticks) - len(late),
    }


def _alert(
    alerts: Iterable[tuple[int, Alert]], step: float, flown: Mapping[str, Any]
) -> dict[str, Any]:
    """A disconnect ends the watch, since no alert can follow it."""
    fault, onsets, ends = flown["fault_time"], list[int](), list[int]()
    for tick, alert in alerts:
        if alert.active == (len(onsets) == len(ends)):  # and not only the mode has changed
            (onsets if alert.active else ends).append(tick)
    if fault is None or flown["disconnected_before_fault"]:
        return {"false_alerts": len(onsets)}
    start = first_tick_from(fault, step)
    standing = onsets[sum(each <= start for each in ends) :]  # from the fault on
    watched = flown["time_to_disconnect_or_end"]
    return {
        "alerted": bool(standing),
        "time_to_alert": max(standing[0] * step - fault, 0.0) if standing else watched,
        "false_alerts": sum(each < start for each in onsets),
    }


def _secondary_task(bag: Bag) -> dict[str, Any]:
    """Before engagement there is no light, so trying the button then is no stray press."""
    start = engage_tick(bag.scenario)
    lights, stray = responses(each for each in bag.events() if each.tick >= start)
    times = [each.reaction_time for each in lights if each.reaction_time is not None]
    return {
        "secondary_hits": len(times),
        "secondary_misses": len(lights) - len(times),
        "secondary_stray": stray,
        "secondary_hit_rate": 100 * len(times) / len(lights) if lights else None,
        "secondary_reaction_time": fmean(times) if times else None,
    }
