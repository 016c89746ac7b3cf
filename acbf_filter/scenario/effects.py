"""When each key counts. Warnings, refusals and comparisons of flights all follow from this.

A key is idle if no value of it changes how the aircraft, the pilot and the assistance move, nor
what the person in the cockpit is shown.
"""

from collections.abc import Callable, Iterable
from fnmatch import fnmatchcase
from typing import NamedTuple

from acbf_filter.safety.registry import METHODS
from acbf_filter.scenario.axes import KEY_PREFIXES, each_axis, on_first_axis
from acbf_filter.scenario.derived import (
    chosen_baseline,
    has_stick,
    has_window,
    method_of,
    needs_only_the_stick,
)
from acbf_filter.scenario.keys import KEYS, Scenario, Use, value_in
from acbf_filter.scenario.sections.plant import LIES
from acbf_filter.user_io.errors import ScenarioError


class Need(NamedTuple):
    """A condition without which a key is idle."""

    when: str  # it completes "it counts only ..."
    holds: Callable[[Scenario], bool]
    # If it has one, any value but the default is refused, and not only warned of.
    refusal: str = ""
    waived_for: tuple[Use, ...] = ()


def _is(key: str, *values: str, refused: bool = False) -> Need:
    refusal = f"is not used when {key} is {{0.{key}}}" * refused
    return Need(
        f"when {key} is {' or '.join(values)}", lambda x: value_in(x, key) in values, refusal
    )


def _read(setting: str) -> Need:
    names = " or ".join(name for name, method in METHODS.items() if setting in method.settings)
    return Need(f"when filter.method is {names}", lambda x: setting in method_of(x).settings)


def _not_for(when: str, *uses: Use) -> Need:
    return Need(when, lambda x: x.origin.use not in uses)


def _mode(mode: str) -> Need:
    when = f"when automation.mode is {mode}"
    return Need(when, lambda x: any(axis.automation.mode == mode for axis in each_axis(x)))


def _draws(x: Scenario) -> bool:
    noisy = not has_stick(x) and x.pilot.actual.remnant > 0
    noisy = noisy or any(x.sensors.noise) or x.secondary.enabled
    return noisy or x.disturbance.kind in ("ten_sines", "dryden") or x.reference.task == "ten_sines"


_OF_A_METHOD = {name for each in METHODS.values() for name in each.settings}
_OF_A_METHOD -= {"family", "witness", "least_gain"}
_SEARCHES = Use.SEARCH, Use.FAMILY_SEARCH
# It has a stick and a window, draws each run's target, and is rehearsed by a model.
_STUDY = (Use.STUDY,)
_OURS = _not_for("in our own simulation, and not for the inline node", Use.INLINE)
_GRAPH = _not_for("on the node graph, which launch starts", Use.SIMULATION, Use.INLINE, *_SEARCHES)
_UNSEARCHED = _not_for("outside falsify, which flies automations of its own", *_SEARCHES)
_UNDRAWN = _not_for("outside a study, which draws the phases of each run", Use.STUDY)
_INLINE = Need(
    "for the inline node", lambda x: x.origin.use in (Use.INLINE, Use.RECORD, Use.UNKNOWN)
)
_SENSED = Need(
    "when filter.witness is error, or with filter.barriers", lambda x: not needs_only_the_stick(x)
)
_PUSH_COUNTS = Need(
    f"in our own simulation, or inline {_SENSED.when}", lambda x: _OURS.holds(x) or _SENSED.holds(x)
)
_LINEAR = _is("plant.model", "linear")
_JSBSIM = _is("plant.model", "jsbsim", refused=True)
_NOT_JSBSIM = Need("when plant.model is not jsbsim", lambda x: x.plant.model != "jsbsim")
_LOOP = Need("when plant.inner_loop is not false", lambda x: x.plant.inner_loop is not False)
_WEIGHTS = Need("when plant.lqr_q gives the inner loop weights", lambda x: any(x.plant.lqr_q))
_TWO_AXES = Need("when plant.axes is 2", lambda x: x.plant.axes > 1)
_SECOND_INPUT = Need(
    _TWO_AXES.when,
    lambda x: max(x.plant.axes, x.plant.given_axes) > 1,
    f"is used only {_TWO_AXES.when}",
)
_SINES, _TEN_SINES = (_is("reference.task", x, refused=True) for x in ("sines", "ten_sines"))
_PUSHES = "sines", "ten_sines", "dryden", "mistrim"
_PUSH_SINES, _PUSH_TEN_SINES, _DRYDEN, _MISTRIM = (
    _is("disturbance.kind", x, refused=True) for x in _PUSHES
)
_PUSHED = _is("disturbance.kind", *_PUSHES, refused=True)
_DRAWS = Need(
    "with ten_sines, dryden, pilot.actual.remnant, sensors.noise or a secondary task, which are "
    "drawn from it",
    _draws,
    waived_for=_STUDY,
)
_SIMULATED = _is("pilot.source", "model")._replace(waived_for=_STUDY)
_LIMB = Need(
    "with pilot.limb.frequency",
    lambda x: x.pilot.limb.frequency is not None,
    "needs pilot.limb.frequency",
)
_ACTUAL_LIMB = Need(
    "with pilot.actual.limb.frequency",
    lambda x: (x.pilot.actual.limb.frequency or x.pilot.limb.frequency) is not None,
    "needs pilot.actual.limb.frequency",
)
_STICK = _is("pilot.source", "joystick")._replace(waived_for=_STUDY)
_WINDOW = Need("when display.enabled is true", has_window, waived_for=_STUDY)
_SECOND_TASK = Need("when secondary.enabled is true", lambda x: x.secondary.enabled)
_STREAMED = Need("when flightgear.enabled is true", lambda x: x.flightgear.enabled)
_ON = Need("when filter.enabled is true", lambda x: x.filter.enabled)
_FAMILY = _read("family")._replace(waived_for=(Use.FAMILY_SEARCH,))
_COVERED = Need(
    f"when filter.method is {' or '.join(x for x in METHODS if METHODS[x].covers_plant_family)}",
    lambda x: method_of(x).covers_plant_family,
    waived_for=_FAMILY.waived_for,
)
_ESTIMATED = Need(
    "when filter.baseline is counterfactual",
    lambda x: chosen_baseline(x) == "counterfactual",
    waived_for=(Use.INLINE, Use.STUDY),  # the inline node and a filter for a person always estimate
)
_LIE = _is("sensors.fault.kind", *LIES)
_WITNESSED = Need(
    _read("witness").when,
    lambda x: "witness" in method_of(x).settings or not x.filter.enabled,
    "needs filter.method: earned, since every other method reads the state and the target",
)
_BARRIERS = Need("with filter.barriers", lambda x: bool(x.filter.barriers))

# The keys, and all that they need. The first need that fails is the one that is named.
_DECLARED: dict[str, tuple[Need, ...]] = {
    "step": (),
    "duration": (_OURS,),
    "seed": (_OURS, _DRAWS),
    "pace timeout": (_GRAPH,),
    "plant.model plant.axes plant.delay plant.inner_loop plant.actuator.*": (),
    "plant.assist.*": (),
    "plant.[abcd] plant.file plant.pick.* plant.num plant.den plant.round_off": (_LINEAR,),
    "plant.unit plant.input_unit plant.state_names plant.state_units plant.remarks": (),
    "plant.aircraft plant.speed plant.altitude plant.height": (_JSBSIM,),
    "plant.actual.[abcd] plant.actual.num plant.actual.den": (_NOT_JSBSIM, _OURS),
    "plant.actual.file plant.actual.pick.* plant.actual.delay": (_NOT_JSBSIM, _OURS),
    "plant.actual.speed plant.actual.altitude": (_JSBSIM, _OURS),
    "plant.family.gain plant.family.spread": (_COVERED, _ON),
    "plant.family.speed plant.family.altitude": (_JSBSIM, _COVERED, _ON),
    "sensors.noise sensors.bias sensors.fault.kind": (_OURS,),
    "sensors.fault.state sensors.fault.time sensors.fault.to": (_OURS, _LIE),
    "sensors.fault.value": (_OURS, _is("sensors.fault.kind", "stuck", "jump", "drift")),
    "plant.lqr_q": (_LOOP,),
    "plant.lqr_r": (_LOOP, _WEIGHTS),
    "reference.task reference.countdown reference.fade_in": (_OURS,),
    "reference.amplitudes reference.frequencies": (_SINES, _OURS),
    "reference.phases": (_SINES, _OURS, _UNDRAWN),
    "reference.rms": (_TEN_SINES, _OURS),
    "reference.size reference.time": (_is("reference.task", "step", "ramp"), _OURS),
    "reference.ramp_time": (_is("reference.task", "ramp"), _OURS),
    "reference.file": (_is("reference.task", "recorded"), _OURS),
    "reference.smoothing": (_is("reference.task", "step", "ramp", "recorded"), _OURS),
    "disturbance.kind": (_PUSH_COUNTS,),  # the inline node's check of the model allows for it
    "disturbance.amplitudes disturbance.frequencies": (_PUSH_SINES, _OURS),
    "disturbance.phases": (_PUSH_SINES, _OURS, _UNDRAWN),
    "disturbance.rms": (_PUSH_TEN_SINES, _OURS),
    "disturbance.intensity disturbance.length disturbance.airspeed": (_DRYDEN, _OURS),
    "disturbance.size disturbance.time": (_MISTRIM, _OURS),
    "disturbance.b": (_PUSHED, _OURS),
    "pilot.source": (_OURS,),
    "pilot.gain pilot.lead pilot.lag pilot.delay pilot.limb.frequency": (),
    "pilot.limb.damping": (_LIMB,),
    "pilot.actual.gain pilot.actual.lead pilot.actual.lag": (_OURS, _SIMULATED),
    "pilot.actual.delay pilot.actual.remnant pilot.actual.limb.frequency": (_OURS, _SIMULATED),
    "pilot.actual.gain_times pilot.actual.gains": (_OURS, _SIMULATED),
    "pilot.actual.dead_zone pilot.actual.stop": (_OURS, _SIMULATED),
    "pilot.actual.limb.damping": (_ACTUAL_LIMB, _OURS, _SIMULATED),
    "pilot.family.*": (_FAMILY, _ON),
    "joystick.[!s]*": (_OURS, _STICK),
    "joystick.secondary_button": (_OURS, _STICK, _SECOND_TASK),
    "secondary.enabled": (_GRAPH, _STICK, _WINDOW),
    "secondary.interval": (_GRAPH, _STICK, _WINDOW, _SECOND_TASK),
    "lsl.enabled": (_GRAPH,),
    "lsl.scope": (_GRAPH, Need("when lsl.enabled is true", lambda x: x.lsl.enabled)),
    "display.enabled": (_GRAPH,),
    "display.form display.panel display.fullscreen display.score_time": (_GRAPH, _WINDOW),
    "display.cues display.clock display.photodiode": (_GRAPH, _WINDOW),
    "display.readouts": (_GRAPH, _WINDOW, _is("display.form", "pursuit")),
    "flightgear.enabled": (_GRAPH,),
    "flightgear.[!e]*": (_GRAPH, _STREAMED),
    # Even a nominal automation's figures are taken from its fault time on.
    "automation.engage_time automation.fault_time": (),
    "automation.mode": (_OURS, _UNSEARCHED),
    "automation.offset automation.rate": (_OURS, _UNSEARCHED, _mode("drift")),
    "automation.value": (_OURS, _UNSEARCHED, _mode("frozen")),
    "automation.gain": (_OURS, _UNSEARCHED, _mode("aggressive")),
    "automation.file": (_OURS, _UNSEARCHED, _mode("recorded")),
    "automation.protection.*": (_OURS, _UNSEARCHED, _mode("stall_protection")),
    # With the filter off, these two still choose the baseline and the figures that are reported.
    "filter.enabled filter.method filter.baseline": (),
    "filter.limit filter.solver filter.pilot_priority filter.barriers filter.true_time": (_ON,),
    **{f"filter.{name}": (_read(name), _ON) for name in sorted(_OF_A_METHOD)},
    "filter.witness": (_WITNESSED, _ON),
    "filter.least_gain": (_is("filter.witness", "stick", refused=True), _ON),
    "filter.stick_bandwidth": (_ESTIMATED, _ON),
    "filter.barrier_rate": (_BARRIERS, _ON),
    "inline.state.* inline.target.*": (_INLINE, _SENSED),
    "inline.stick.* inline.request.* inline.allowed.*": (_INLINE,),
    "inline.latency inline.hold inline.timeout inline.margin inline.trust_clock": (_INLINE,),
    "inline.use_stamps inline.mid_flight inline.autostart": (_INLINE,),
}


def _of_its_axis(key: str) -> tuple[Need, ...]:
    """A further axis's key needs that axis, and then all that the first axis's key does."""
    if (first := on_first_axis(key)) == key:
        return ()
    return (_SECOND_INPUT, _TWO_AXES) if first == "automation.mode" else (_TWO_AXES,)


_ON_FIRST_AXIS = {key: on_first_axis(key) for key in KEYS}
DECLARATIONS = [
    (key, _of_its_axis(key) + needs)
    for patterns, needs in _DECLARED.items()
    for pattern in patterns.split()
    for key, first in _ON_FIRST_AXIS.items()
    if fnmatchcase(first, pattern)
]
_NEEDS = dict(DECLARATIONS)
_TUNING = (
    "filter.",
    "plant.",
    "pilot.gain",
    "pilot.lead",
    "pilot.lag",
    "pilot.delay",
    "pilot.limb.",
    "pilot.family.",
    *(prefix + section for prefix in KEY_PREFIXES[1:] for section in ("pilot.", "filter.")),
    "inline.latency",
    "inline.margin",
    "inline.trust_clock",
)


def is_of_the_filter(key: str) -> bool:
    """Whether it describes the filter, and not the flight around it."""
    return key.startswith(_TUNING) and not key.startswith("plant.actual.")


def unmet(key: str, scenario: Scenario) -> Need | None:
    """Why the key is idle in this scenario, or None if it counts."""
    needs = (need for need in _NEEDS.get(key, ()) if scenario.origin.use not in need.waived_for)
    return next((need for need in needs if not need.holds(scenario)), None)


def refuse_idle(keys: Iterable[str], scenario: Scenario) -> None:
    for key in keys:
        need = unmet(key, scenario)
        if need and need.refusal and value_in(scenario, key) != KEYS[key].default:
            raise ScenarioError(key, need.refusal.format(scenario))
