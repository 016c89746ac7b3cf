"""What the filter did: each flight inside its band, beside the same flight without the filter."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from acbf_filter.flight_data.hands_off import COLUMN as HANDS_OFF
from acbf_filter.flight_data.summary import EXCEEDED, UNPROVED
from acbf_filter.flight_data.summary_text import HANDS_OFF as HANDS_OFF_MEANS
from acbf_filter.from_scenario.aircraft import state_units
from acbf_filter.report import drawing
from acbf_filter.report.drawing import ALONE, DASHED, ESTIMATE, as_text, line, without_maths
from acbf_filter.report.figures import Panel, note, style_of
from acbf_filter.report.flown import Flown, Paths
from acbf_filter.safety.datatypes.arrays import Vector
from acbf_filter.scenario.derived import engage_tick, fault_time, method_of
from acbf_filter.user_io.letters import printable
from acbf_filter.user_io.units import amount, number_text

_ROOM = 12.0  # times a band's width: a flight beyond this would squash it flat
_ALIKE = 4.0  # the factor within which outputs share a scale
_MOST_CROSSINGS = 12  # of the scale's edge. An unstable flight would scribble over all the rest.


class Band(NamedTuple):
    bound: float
    name: str
    remark: str  # empty if it is proved, and was kept


class Departure(NamedTuple):
    """Of an output or a bounded state, from the flight around which its bound holds."""

    flight: Flown
    state: str  # its name, or empty for the output
    unit: str
    flown: Vector
    unfiltered: Vector | None
    furthest: float | None  # in the whole flight, of which not all may be drawn
    band: Band | None

    @property
    def reach(self) -> float:
        return max(self.band.bound if self.band else 0.0, self.furthest or 0.0)


def departures(flight: Flown) -> Iterator[Departure]:
    """Of one axis. An estimate of the pilot's own flight would show nothing about the bound."""
    summary, scenario = flight.summary, flight.scenario
    unit = scenario.plant.output_unit

    def band(width: float | None, name: str, remark: str) -> Band | None:
        return Band(width, name, remark) if flight.ours and width is not None else None

    if summary.baseline_is_estimate:
        remark = summary.bound_remark("hands_off_bound", scenario)
        bound = band(summary.hands_off_bound, "bound for any person", remark)
        moved, furthest = flight.columns[HANDS_OFF], summary.max_hands_off_departure
        yield Departure(flight, "", unit, moved, None, furthest, bound)
        return
    name = f"bound of the {method_of(scenario).room}" if flight.ours else ""
    bound = band(summary.certified_bound, name, summary.bound_remark("certified_bound", scenario))
    yield Departure(flight, "", unit, *_from_alone(flight.output), summary.max_departure, bound)
    for state, paths in flight.states.items():
        (furthest, corridor), unit = summary.bounded_states[state], state_units(scenario)[state]
        bound = band(corridor, name, summary.state_remark(state, scenario))
        yield Departure(flight, state, unit, *_from_alone(paths), furthest, bound)


def _from_alone(paths: Paths) -> tuple[Vector, Vector | None]:
    flown, alone, unfiltered = paths
    return flown - alone, None if unfiltered is None else unfiltered - alone


def caption(flights: Sequence[Flown]) -> str:
    found = [each for flight in flights for axis in flight.axes for each in departures(axis)]
    by_stick = [each.flight.summary.baseline_is_estimate for each in found]
    said = ["How far the automation moved each flight."]
    if not all(by_stick):
        said.append("The departure is measured from the same simulated pilot's flight alone.")
    if any(by_stick):
        said.append("Where the pilot's own flight is not known, the hands-off departure is drawn.")
        said.append(HANDS_OFF_MEANS)
    if any(each.band for each in found):
        said.append("The band is the filter's bound on that. It is grey where it is not proved.")
    return " ".join(said)


def findings(flight: Flown) -> str:
    """What its panels show, in words."""
    said = []
    for axis in flight.axes:
        for each in departures(axis):
            what = printable(each.state) or (axis.axis if flight.others else "the flight")
            said.append(_finding(each, what))
        said += _change_in_error(axis, f" in {axis.axis}" * bool(flight.others))
    if flight.unfiltered_note:
        said.append(flight.unfiltered_note)
    return f"{printable(flight.name)}: {' '.join(said)}"


def _change_in_error(flight: Flown, where: str) -> list[str]:
    """A departure may be help as well as harm."""
    summary, columns, unfiltered = flight.summary, flight.columns, flight.output.unfiltered
    change, alone = summary.rms_error_change_percent, summary.baseline_rms_error
    if summary.baseline_is_estimate or change is None or not alone:
        return []
    text = f"The RMS tracking error{where} changed by {_percent(change)}"
    if unfiltered is not None:
        errors = (columns["reference"] - unfiltered)[_engaged(flight)]
        if errors.size and np.isfinite(errors).all():
            loose = 100 * (math.sqrt(np.mean(errors**2)) / alone - 1)
            text += f", against {_percent(loose)} without the filter"
    return [text + "."]


def _engaged(flight: Flown) -> NDArray[np.bool_]:
    return flight.columns["time"] > (engage_tick(flight.scenario) - 0.5) * flight.scenario.step


def _percent(change: float) -> str:
    return f"{change:+.1f}%" if change < 1e6 else f"{change:+.2g}%"


def _finding(departure: Departure, what: str) -> str:
    flight, _, unit, _, unfiltered, furthest, band = departure
    summary = flight.summary
    if furthest is None:
        return f"Nothing shows how far the automation moved {what}."
    text = f"The automation moved {what} by up to {_amount(furthest, unit)}"
    if summary.baseline_is_estimate:
        text += " from where the stick alone would have put it"
        text += ", as estimated" * summary.hands_off_is_estimate
    if band:
        bound, _, remark = band
        where = "PAST" if remark == EXCEEDED else "within"
        text += f", {where} the bound of {_amount(bound, unit, is_bound=True)}"
        text += f", which is {remark}" * (remark not in ("", EXCEEDED))
    elif flight.scenario.filter.enabled:
        text += ", and no bound on that is known"
    else:
        text += ", with the filter off"
    if unfiltered is not None and np.isfinite(unfiltered[-1]):
        text += f". Without the filter that would have been {_amount(_peak(unfiltered), unit)}"
    return text + "."


def figure(panels: Sequence[Panel], columns: int) -> Figure:
    """For each panel the output, and under it each departure. Like ones share their scale."""
    stacks = [[*departures(panel.flights[-1])] for panel in panels]
    count = 1 + max(map(len, stacks))
    rows = count * -(-len(panels) // columns)
    drawn = drawing.panels(rows, columns, height=1.9 if rows < 4 else 1.5)
    used: list[Axes] = []
    outputs: dict[tuple[str, str, str], list[Axes]] = defaultdict(list)
    for number, (panel, stack) in enumerate(zip(panels, stacks, strict=True)):
        row, column = divmod(number, columns)
        above, *below = drawn.axes[count * row * columns + column :: columns][: 1 + len(stack)]
        used += above, *below
        above.set_title(panel.title)
        for axes, each in zip(below, stack, strict=True):
            scale = _scale([x for other in stacks for x in other if _kind(x) == _kind(each)])
            _departure(axes, each, scale)
            if not each.state:
                _output(above, each, scale)
                outputs[_kind(each)] += [above] * bool(above.lines)
            axes.sharex(above)
    for alike in outputs.values():
        _share_scale(alike)
    doubted = any(x.band and x.band.remark for stack in stacks for x in stack)  # a long label
    return drawing.finish(drawn, used, 2 if doubted else 4)


def _kind(departure: Departure) -> tuple[str, str, str]:
    return departure.flight.axis, departure.state, departure.unit


def _scale(alike: Sequence[Departure]) -> float:
    """It takes in every flight that does not dwarf those that a filter held."""
    whole = [x for x in alike if x.reach <= _ROOM * _peak(x.flown)]  # the rest are cut short
    chosen = [x for x in alike if x.band] or whole or alike
    held = max(max(x.band.bound if x.band else 0.0, _peak(x.flown)) for x in chosen)
    peaks = [peak for x in alike for peak in (x.reach, _peak(x.unfiltered))]
    fitting = max(peak if peak <= _ROOM * held else _ROOM * held / 3 for peak in peaks)
    return 1.1 * (fitting or max(peaks) or 1.0)


def _share_scale(alike: Sequence[Axes]) -> None:
    """An output that would squash the smallest one flat keeps a scale of its own."""
    reach = {axes: max(map(abs, axes.get_ylim())) for axes in alike}
    near = [axes for axes in alike if reach[axes] <= _ALIKE * min(reach.values())]
    ends = [end for axes in near for end in axes.get_ylim()]
    for axes in near:
        axes.set_ylim(min(ends), max(ends))


def _output(axes: Axes, departure: Departure, scale: float) -> None:
    flight = departure.flight
    output = flight.columns["output"]
    axes.set_ylabel(_label("Output", departure.unit))
    if not np.isfinite(output).any():
        axes.set_yticks([])
        note(axes, "not recorded")
        return
    low, high = float(np.nanmin(output)), float(np.nanmax(output))
    if not departure.band and high > low:  # with the stick alone, an unstable aircraft runs away
        scale = min(scale, _ROOM * (high - low))
    limits = low - scale, high + scale
    _draw(axes, departure, output, limits)
    bottom, top = axes.get_ylim()
    axes.set_ylim(max(bottom, limits[0]), min(top, limits[1]))


def _departure(axes: Axes, departure: Departure, scale: float) -> None:
    by_stick = departure.flight.summary.baseline_is_estimate
    name = f"Departure in\n{as_text(departure.state)}" if departure.state else "Departure"
    axes.set_ylabel(_label("Hands-off\ndeparture" if by_stick else name, departure.unit))
    _draw(axes, departure, departure.flown, (-scale, scale))
    axes.set_ylim(-scale, scale)
    notes = [
        "bound EXCEEDED" * bool(departure.band and departure.band.remark == EXCEEDED),
        "no bound" * (not departure.band),
        "off the scale" * (departure.reach > scale),
        "unfiltered: off the scale" * (_peak(departure.unfiltered) > scale),
    ]
    if any(notes):
        note(axes, ", ".join(filter(None, notes)))


def _draw(axes: Axes, departure: Departure, path: Vector, limits: tuple[float, float]) -> None:
    """The flight goes along `path`, and all else is drawn where it stands to that."""
    flight, _, _, flown, unfiltered, _, band = departure
    time, scenario, summary = flight.columns["time"], flight.scenario, flight.summary
    centre, around = path - flown, (ALONE, "pilot alone")
    if summary.baseline_is_estimate:
        around = ALONE | {"color": "0.4"}, "stick alone"
        if summary.hands_off_is_estimate:
            around = ESTIMATE, "stick alone (estimated)"
    line(axes, time, _until_it_runs_away(centre, limits), *around)
    line(axes, time, path, *style_of(flight))
    if unfiltered is not None:
        loose = _until_it_runs_away(centre + unfiltered, limits)
        line(axes, time, loose, DASHED, "unfiltered")
    if band and (engaged := _engaged(flight)).any():
        (bound, name, _), proved = band, summary.bound_is_proved
        proved = summary.hands_off_bound_is_proved if summary.baseline_is_estimate else proved
        named = (drawing.GREEN, f"{name} (proved)") if proved else ("0.5", f"{name} ({UNPROVED})")
        drawing.band(axes, time[engaged], centre[engaged] - bound, centre[engaged] + bound, *named)
    if scenario.automation.fault_time is not None and time[0] < fault_time(scenario) < time[-1]:
        axes.axvline(fault_time(scenario), label=" fault time", **drawing.FAULT)


def _until_it_runs_away(values: Vector, limits: tuple[float, float]) -> Vector:
    outside = (values < limits[0]) | (values > limits[1])
    if np.diff(outside).sum() <= _MOST_CROSSINGS:
        return values
    return np.where(np.arange(len(values)) <= outside.argmax(), values, math.nan)


def _amount(value: float, unit: str, *, is_bound: bool = False) -> str:
    if 999 < value < 1e6:
        whole = float(number_text(value, ".0f", is_bound=is_bound))
        return amount(whole, unit, 6, is_bound=is_bound)
    return amount(value, unit, is_bound=is_bound)


def _label(name: str, unit: str) -> str:
    return name + without_maths(f" ({unit})") * bool(unit)


def _peak(values: Vector | None) -> float:
    return 0.0 if values is None else float(abs(values[np.isfinite(values)]).max(initial=0))
