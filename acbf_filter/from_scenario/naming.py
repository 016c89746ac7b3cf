"""Restating a refused design in terms of the scenario's keys."""

from collections.abc import Iterator
from contextlib import contextmanager

from acbf_filter.safety.datatypes.errors import DesignError
from acbf_filter.safety.model.coupled import StuckMode, WrongWay
from acbf_filter.safety.model.round_off import FASTEST, fastest_pole
from acbf_filter.scenario.axes import KEY_PREFIXES
from acbf_filter.scenario.keys import KEYS
from acbf_filter.scenario.sections.plant import PlantSettings
from acbf_filter.scenario.sections.plant_matrices import open_loop, state_names
from acbf_filter.user_io.errors import ScenarioError

_FAST = 2000.0  # rad/s, which is more than the sample guard covers at the usual step


@contextmanager
def naming_keys(plant: PlantSettings) -> Iterator[None]:
    try:
        yield
    except WrongWay as error:
        raise _wrong_way(plant, error) from None
    except StuckMode as error:
        raise _stuck_mode(plant, error) from None
    except DesignError as error:
        plant_keys = _plant_keys(plant)
        if refusal := _too_fast(plant, error):
            raise refusal from None
        pilot_keys = "pilot.gain, pilot.lead, pilot.lag"
        pilot_keys += "".join(f", {x}pilot.gain" for x in KEY_PREFIXES[1 : plant.axes])
        pilot_family = ", ".join(key for key in KEYS if key.startswith("pilot.family."))
        family_keys = ", ".join(_family_keys(plant))
        keys = {key.split(".")[1]: key for key in KEYS if key.startswith(("pilot.", "filter."))} | {
            "plant": plant_keys,
            "axes": "plant.axes",
            "q": "plant.lqr_q",
            "r": "plant.lqr_r",
            "sample_time": "step",
            "delay": "pilot.delay, plant.delay",
            "family": pilot_family,
            "state_corridors": "filter.state_corridors",
            "harm_accounts": "filter.harm_accounts",
            "effector": ", ".join(plant.assist_keys),
            **{f"effector.{name}": f"plant.assist.{name}" for name in vars(plant.assist)},
            "plant_family": family_keys,
            "plant_family.gain": "plant.family.gain",
            "plant_family.spread": "plant.family.spread",
            "pilot and plant": f"{pilot_keys}, {plant_keys}, plant.lqr_q",
        }
        if error.subject not in keys:  # one of the barriers
            raise ScenarioError("filter.barriers", str(error)) from None
        raise ScenarioError(keys[error.subject], error.cause) from None


def _family_keys(plant: PlantSettings) -> list[str]:
    usual = vars(PlantSettings.family)
    given = [name for name, value in vars(plant.family).items() if value != usual[name]]
    return [f"plant.family.{name}" for name in given or ("gain", "spread")]


def _plant_keys(plant: PlantSettings) -> str:
    if plant.aircraft != PlantSettings.aircraft:
        return "plant.aircraft"
    if plant.model != "linear":
        return "plant.model"
    if plant.den:
        return "plant.num, plant.den"
    return "plant.file" if plant.file else "plant.a, plant.b, plant.c"


def _stuck_mode(plant: PlantSettings, error: StuckMode) -> ScenarioError:
    if plant.den:
        cause = f"{error.diagnosis}. Cancel the factor that plant.num and plant.den share"
        return ScenarioError(_plant_keys(plant), cause)
    names = dict(enumerate(state_names(plant)))
    states = ", ".join(names.get(index, f"state_{index + 1}") for index in error.states)
    cure = "Leave it out" + " with plant.pick.states" * bool(plant.file)
    cause = f"{error.diagnosis}. It lies mostly in {states}. {cure}, or steady it in the model"
    return ScenarioError(_plant_keys(plant), cause)


def _too_fast(plant: PlantSettings, error: DesignError) -> ScenarioError | None:
    """A mode that is far too fast is the cause, whichever part of the design gives up."""
    beyond = {"sample_time": _FAST, "pilot and plant": FASTEST}.get(error.subject)
    if plant.model != "linear" or beyond is None:
        return None
    if (pole := fastest_pole(open_loop(plant).a)) < beyond:
        return None
    cause = f"the plant has a pole at {pole:.2g} rad/s, far beyond what a pilot can feel. Leave it"
    return ScenarioError(_plant_keys(plant), f"{cause} out of the model. With it, {error.cause}")


def _wrong_way(plant: PlantSettings, error: WrongWay) -> ScenarioError:
    gain = f"{KEY_PREFIXES[error.axis]}pilot.gain"
    if error.gain < 0:
        return ScenarioError(gain, f"{error.diagnosis}. Negate {gain}")
    key = "plant.num" if plant.den else f"plant.{KEY_PREFIXES[error.axis]}b"
    if plant.file:
        signs = ("[-1, 1]", "[1, -1]")[error.axis] if plant.axes > 1 else "-1"
        cure = f"Write plant.pick.sign: {signs}, or if you have given it, negate that entry"
        return ScenarioError(f"plant.file, {gain}", f"{error.diagnosis}. {cure}")
    what = key + " and plant.d" * bool(plant.d)
    return ScenarioError(f"{key}, {gain}", f"{error.diagnosis}. Negate {what}")
