"""The keys of the aircraft and of its sensors."""

from dataclasses import dataclass, replace
from operator import attrgetter
from typing import Any

import numpy as np

from acbf_filter.aircraft.nonlinear.definition import NameOrFolder
from acbf_filter.aircraft.shipped import AIRCRAFT
from acbf_filter.safety.model.families.plants import PlantFamily
from acbf_filter.scenario.sections.declaring import DELAY, NOT_NEGATIVE, POSITIVE, key
from acbf_filter.user_io.units import Unit, shown_unit
from acbf_filter.user_io.values import (
    LARGEST,
    Angle,
    Choice,
    FilePath,
    Kind,
    Number,
    Numbers,
    Span,
    Switch,
    Text,
    Texts,
    WholeNumber,
)

MOST_STATES = 50
MOST_REMARKS = 20
LIES = ("stuck", "jump", "drift", "reversed")
AUTOMATION, FILTER = LISTENERS = ("automation", "filter")
# Of each axis's column of B, and of its row of C.
B_KEYS, C_KEYS = ("plant.b", "plant.roll.b"), ("plant.c", "plant.roll.c")
_SPEED, _ALTITUDE = Number(least=1, most=10_000), Number(least=0, most=200_000)


@dataclass(frozen=True)
class _Listed:
    """A list of texts. One text with commas in it is such a list too."""

    each: Kind
    longest: int = MOST_STATES

    def read(self, raw: object) -> tuple[object, ...]:
        listed = raw.tolist() if isinstance(raw, np.ndarray) else raw
        listed = listed.split(",") if isinstance(listed, str) else listed
        items = listed if isinstance(listed, list | tuple) else [listed]
        if not 0 < len(items) <= self.longest:
            raise ValueError(f"expected a list of 1 to {self.longest}")
        if any(isinstance(item, bool) for item in items):
            raise ValueError("expected text, but ROS took it for true or false. Put it in quotes")
        return tuple(map(self.each.read, items))


@dataclass(frozen=True)
class ActuatorSettings:
    bandwidth: float | None = key(
        None,
        Number(least=0.01, most=1000),
        "The bandwidth of a first-order actuator, in rad/s. Unset, the actuator does not lag.",
    )
    limit: float | None = key(
        None,
        Angle(),
        "The actuator's travel either way, in rad, or in degrees if it says so. Unset, there is no "
        "limit.",
    )
    rate: float | None = key(
        None,
        Angle(per_second=True),
        "The fastest that the actuator moves, in rad/s. The assistance may grow at a quarter of "
        "it. Without a bandwidth or a limit, it is only the fastest that the assistance may grow.",
    )


@dataclass(frozen=True)
class AssistSettings:
    b: tuple[float, ...] = key(
        (),
        Numbers(MOST_STATES),
        "The column through which the automation acts, if it has an effector of its own. Unset, it "
        "is plant.b. With any key of plant.assist, the automation goes past the actuator.",
    )
    integrates: bool = key(
        False,
        Switch(),
        "If true, the automation commands its effector's rate, as with a trim, and zero holds it.",
    )
    lag: float = key(
        0.0, Number(least=0, most=100), "The time constant with which that effector follows, in s."
    )
    limit: float | None = key(
        None,
        Angle(),
        "Its travel either way, in rad, or in degrees if it says so. Unset, there is no limit.",
    )
    rate_limit: float | None = key(
        None,
        Angle(per_second=True),
        "The fastest that it moves, in rad/s. Unless it integrates, that needs a lag.",
    )

    @property
    def has_state(self) -> bool:
        """Whether its position is the plant's last state. Otherwise that is the assistance."""
        return self.integrates or self.lag > 0


@dataclass(frozen=True)
class RollPlantSettings:
    b: tuple[float, ...] = key(
        (), Numbers(MOST_STATES), "The column of B for the roll input of a linear plant."
    )
    c: tuple[float, ...] = key(
        (), Numbers(MOST_STATES), "The row of C that gives the bank angle of a linear plant."
    )


@dataclass(frozen=True)
class PickSettings:
    """They are used up as the file is read, so a loaded scenario never has any."""

    matrices: tuple[str, ...] = key(
        (),
        _Listed(Text(), 4),
        "The name of A in plant.file, such as A_lon, or the names of A, B, C and D. Unset, the "
        "file must have a bare A, or only one A with a B.",
    )
    input: tuple[str, ...] = key(
        (),
        _Listed(Text(), 2),
        "The column of B that the pilot moves, by its number from 1 or by its name in the file. A "
        "second one is for roll.",
    )
    output: tuple[str, ...] = key(
        (),
        _Listed(Text(), 2),
        "Likewise, the row of C that the pilot tracks. If the file has no C, it is a state.",
    )
    states: tuple[str, ...] = key(
        (),
        _Listed(Text()),
        "Likewise, the states to keep, in their new order. Unset, all are kept.",
    )
    sign: tuple[float, ...] = key(
        (),
        Numbers(2),
        "-1 reverses the input, as a textbook's elevator needs, and 1 does not. A second one is "
        "for roll.",
    )
    ignore: tuple[str, ...] = key(
        (),
        _Listed(Text()),
        "The file's variables that are no part of the model, such as a simulation's step dt.",
    )


@dataclass(frozen=True)
class ActualRollSettings:
    b: tuple[float, ...] = key((), Numbers(MOST_STATES), "Its column of B for the roll input.")
    c: tuple[float, ...] = key((), Numbers(MOST_STATES), "Its row of C for the bank angle.")


@dataclass(frozen=True)
class ActualPlantSettings:
    """What is unset is the model's."""

    a: tuple[float, ...] = key(
        (),
        Numbers(MOST_STATES**2, square=True),
        "The open-loop A of the aircraft that is really flown. Its inner loop keeps the model's "
        "gains, and the filter is told only the model. What is unset here is the model's.",
    )
    b: tuple[float, ...] = key((), Numbers(MOST_STATES), "That aircraft's B.")
    c: tuple[float, ...] = key(
        (), Numbers(MOST_STATES), "Its C, if its states are not those of the model."
    )
    d: float | None = key(None, Number(), "Its feedthrough D.")
    roll: ActualRollSettings = ActualRollSettings()
    num: tuple[float, ...] = key(
        (), Numbers(MOST_STATES + 1), "The numerator of its transfer function."
    )
    den: tuple[float, ...] = key((), Numbers(MOST_STATES + 1), "Its denominator.")
    file: str = key(
        "",
        FilePath(),
        "A file with its matrices, which is read as plant.file is. The keys of plant.actual.pick "
        "pick from it, and those that are unset are as in plant.pick.",
    )
    pick: PickSettings = PickSettings()
    delay: float | None = key(None, DELAY, "Its transport delay, in s.")
    speed: float | None = key(
        None, _SPEED, "The true airspeed at which JSBSim's aircraft really flies, in ft/s."
    )
    altitude: float | None = key(None, _ALTITUDE, "The altitude at which it really flies, in ft.")


@dataclass(frozen=True)
class PlantFamilySettings:
    gain: tuple[float, float] = key(
        PlantFamily.gain,
        Span(POSITIVE),
        "The least and the greatest factor on B for which the corridor holds.",
    )
    spread: tuple[float, ...] = key(
        (),
        Numbers(MOST_STATES**2, NOT_NEGATIVE, square=True),
        "Shaped like plant.a: the share by which each entry may be off, either way. Unset, A is "
        "exact.",
    )
    speed: tuple[float, ...] = key(
        (),
        Span(_SPEED),
        "The least and the greatest true airspeed, in ft/s. The gain and the spread are widened "
        "to hold JSBSim's linearisations over that range.",
    )
    altitude: tuple[float, ...] = key(
        (), Span(_ALTITUDE), "Likewise, the least and the greatest altitude, in ft."
    )


@dataclass(frozen=True)
class SensorFaultSettings:
    kind: str = key(
        "none",
        Choice(("none", *LIES)),
        "How one state's reading lies: it is stuck, makes a jump, starts to drift, or has its "
        "sign reversed.",
    )
    state: str = key("", Text(), "The state whose reading lies, by its name or its number from 1.")
    time: float | None = key(
        None, NOT_NEGATIVE, "When the lie begins, in s. Unset, it is automation.fault_time."
    )
    value: float | None = key(
        None,
        Angle(least=-LARGEST, positive=False, per_second=True),
        "In the state's own unit: the size of the jump, the drift in each second, or the reading "
        "at which it sticks. Unset, it sticks at what it read at that time.",
    )
    to: str = key("both", Choice(("both", *LISTENERS)), "Who is told the lie.")


@dataclass(frozen=True)
class SensorSettings:
    noise: tuple[float, ...] = key(
        (),
        Numbers(MOST_STATES + 2, NOT_NEGATIVE),
        "For each state, in its own unit, the RMS of the white noise in what the automation and "
        "the filter are told. The pilot sees the truth.",
    )
    bias: tuple[float, ...] = key(
        (), Numbers(MOST_STATES + 2), "Likewise, the constant error in what they are told."
    )
    fault: SensorFaultSettings = SensorFaultSettings()

    def lies_to(self, listener: str) -> bool:
        return self.fault.kind != "none" and self.fault.to in ("both", listener)

    def errors(self, listener: str) -> list[str]:
        """The keys by which what it is told differs from the truth."""
        found = [f"sensors.{name}" for name in ("noise", "bias") if any(getattr(self, name))]
        return found + ["sensors.fault.kind"] * self.lies_to(listener)


@dataclass(frozen=True)
class PlantSettings:
    model: str = key(
        "f16",
        Choice((*AIRCRAFT, "linear", "jsbsim")),
        "The aircraft. f16 is the paper's, and f16_printed has its matrices as rounded in print. "
        "linear takes your own matrices or transfer function, and jsbsim is nonlinear.",
    )
    aircraft: str = key(
        "f16",
        NameOrFolder(),
        "One of JSBSim's aircraft by its name, such as 737 or c172p, or the folder of your own.",
    )
    speed: float | None = key(
        None,
        _SPEED,
        "The true airspeed at which it is trimmed and linearised, in ft/s. Unset, it is 170 for a "
        "Cessna 172, and otherwise 600.",
    )
    altitude: float | None = key(
        None,
        _ALTITUDE,
        "The altitude of that trim, in ft. Unset, it is 4,000 for a Cessna 172, 20,000 for the "
        "737, and otherwise 10,000.",
    )
    height: bool = key(
        False, Switch(), "If true, its height above that trim is its last state, in ft."
    )
    a: tuple[float, ...] = key(
        (),
        Numbers(MOST_STATES**2, square=True),
        "The open-loop matrix A of a linear plant, as a list of rows or as one flat list.",
    )
    b: tuple[float, ...] = key(
        (),
        Numbers(MOST_STATES),
        "The input matrix B of a linear plant, with a number for each state.",
    )
    c: tuple[float, ...] = key(
        (),
        Numbers(MOST_STATES),
        "The output matrix C of a linear plant, with a number for each state.",
    )
    d: float = key(0.0, Number(), "The feedthrough D of a linear plant with one axis.")
    file: str = key(
        "",
        FilePath(),
        "A .mat, .npz or CSV file that holds the matrices. What is picked from it is copied into "
        "the other keys, so a bag does not need the file.",
    )
    pick: PickSettings = PickSettings()
    num: tuple[float, ...] = key(
        (),
        Numbers(MOST_STATES + 1),
        "The numerator of a linear plant's transfer function, with the highest power first.",
    )
    den: tuple[float, ...] = key((), Numbers(MOST_STATES + 1), "Its denominator.")
    round_off: str = key(
        "neglect",
        Choice(("neglect", "keep")),
        "Whether a linear plant is rid of round-off that would give it a feedthrough, a needlessly "
        "fast pole, or a height that must be held. The certificate says what was neglected.",
    )
    remarks: tuple[str, ...] = key(
        (),
        Texts(MOST_REMARKS),
        "How the plant differs from the model that it came from. plant.file adds its own. Every "
        "command warns of them, and a bag keeps them.",
    )
    unit: str = key(
        "rad",
        Unit(),
        "The unit of a linear plant's output, and so of the target and the corridor. Nothing is "
        "converted. Only rad is also shown in degrees.",
    )
    input_unit: str = key(
        "",
        Unit(),
        "The unit of its input, and so of the stick, the assistance and their limits. Unset, it "
        "is rad if the output is in rad, and otherwise none is shown.",
    )
    state_names: tuple[str, ...] = key(
        (), _Listed(Text()), "A name for each of its states. Unset, they are numbered."
    )
    state_units: tuple[str, ...] = key(
        (), _Listed(Unit()), "A unit for each of its states, or a dash for none."
    )
    delay: float = key(0.0, DELAY, "The transport delay between the stick and the aircraft, in s.")
    inner_loop: bool | None = key(
        None,
        Switch(),
        "Whether an LQR loop is closed around the plant. Unset, it is if the plant has weights.",
    )
    lqr_q: tuple[float, ...] = key(
        (4e-4, 100.0, 4.0, 25.0),
        Numbers(MOST_STATES, NOT_NEGATIVE),
        "The weight of each state in that LQR. Zeros leave a stable plant as it is. The default is "
        "the F-16's, and is only for JSBSim and for matrices with four states.",
    )
    lqr_r: float = key(1 / 0.35**2, POSITIVE, "The weight of each input in that LQR.")
    axes: int = key(
        1,
        WholeNumber(2, least=1),
        "1 flies pitch, and 2 flies pitch and roll. Unset, it is 2 if the plant has a roll input.",
    )
    roll: RollPlantSettings = RollPlantSettings()
    actuator: ActuatorSettings = ActuatorSettings()
    assist: AssistSettings = AssistSettings()
    actual: ActualPlantSettings = ActualPlantSettings()
    family: PlantFamilySettings = PlantFamilySettings()

    def given(self, *keys: str) -> dict[str, Any]:
        """Those of these dotted keys that are neither empty nor zero, with their values."""
        return {key: x for key in keys if (x := attrgetter(key.removeprefix("plant."))(self))}

    @property
    def as_modelled(self) -> "PlantSettings":
        """All that the filter is told. Flights that share it share their design."""
        usual = PlantSettings.actual
        return self if self.actual == usual else replace(self, actual=usual)

    @property
    def assist_keys(self) -> list[str]:
        """Those that give the automation an effector of its own."""
        return [f"plant.assist.{name}" for name, value in vars(self.assist).items() if value]

    @property
    def given_axes(self) -> int:
        """Those for which a linear plant has an input, whether they are flown or not."""
        return 2 if self.roll.b else 1

    @property
    def output_unit(self) -> str:
        """As it is shown, which is empty if there is none."""
        return shown_unit(self.unit)

    @property
    def command_unit(self) -> str:
        """Likewise, of the stick, the actuator and an effector."""
        return shown_unit(self.input_unit or "rad" * (self.unit == "rad"))

    @property
    def assistance_unit(self) -> str:
        """Likewise, of the request and the assistance, which may be a rate."""
        return f"{self.command_unit or 1}/s" if self.assist.integrates else self.command_unit
