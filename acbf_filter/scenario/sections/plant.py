"""The keys of the aircraft."""

from dataclasses import dataclass

from acbf_filter.aircraft.shipped import AIRCRAFT
from acbf_filter.scenario.sections.declaring import (
    DELAY,
    NOT_NEGATIVE,
    POSITIVE,
    key,
)
from acbf_filter.user_io.values import (
    Angle,
    Choice,
    FilePath,
    Number,
    Numbers,
    Switch,
    WholeNumber,
)

MOST_STATES = 50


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
        POSITIVE,
        "The fastest that the actuator moves, in rad/s. The assistance may grow at a quarter of "
        "it. Without a bandwidth or a limit, it is only the fastest that the assistance may grow.",
    )


@dataclass(frozen=True)
class RollPlantSettings:
    b: tuple[float, ...] = key(
        (), Numbers(MOST_STATES), "The column of B for the roll input of a linear plant."
    )
    c: tuple[float, ...] = key(
        (), Numbers(MOST_STATES), "The row of C that gives the bank angle of a linear plant."
    )


@dataclass(frozen=True)
class PlantSettings:
    model: str = key(
        "f16",
        Choice((*AIRCRAFT, "linear", "jsbsim")),
        "The aircraft. f16 is the paper's, and f16_printed has its matrices as rounded in print. "
        "linear takes your own matrices or transfer function, and jsbsim is a nonlinear F-16.",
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
        "A .mat, .npz or CSV file that holds the matrices. They are copied into the keys above, so "
        "a bag does not need the file.",
    )
    num: tuple[float, ...] = key(
        (),
        Numbers(MOST_STATES + 1),
        "The numerator of a linear plant's transfer function, with the highest power first.",
    )
    den: tuple[float, ...] = key((), Numbers(MOST_STATES + 1), "Its denominator.")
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
        "only for the F-16 and for matrices with four states.",
    )
    lqr_r: float = key(1 / 0.35**2, POSITIVE, "The weight of each input in that LQR.")
    axes: int = key(
        1,
        WholeNumber(2, least=1),
        "1 flies pitch, and 2 flies pitch and roll. Unset, it is 2 if the plant has a roll input.",
    )
    roll: RollPlantSettings = RollPlantSettings()
    actuator: ActuatorSettings = ActuatorSettings()
