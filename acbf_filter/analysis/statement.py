"""The words and the rounding that every method's certificate shares."""

import math
from decimal import ROUND_CEILING, Context
from textwrap import fill

from acbf_filter.scenario.keys import Scenario

ONLY_THROUGH_THE_FILTER = (
    "The automation reaches the aircraft only through the filter, and assistance that comes late "
    "is replaced by zero."
)


def aircraft_assumption(scenario: Scenario, without: str) -> str:
    if scenario.plant.model == "jsbsim":
        return (
            "The aircraft is its own linearisation. JSBSim's is NOT, so for it nothing is proved."
        )
    return f"The aircraft is exactly the linear plant '{scenario.plant.model}', with no {without}."


def listed(assumptions: list[str]) -> str:
    items = (
        fill(text, 88, initial_indent="  - ", subsequent_indent="    ") for text in assumptions
    )
    return "\n".join(["That assumes:", *items])


def amount(bound: float | None, unit: str) -> str:
    if bound is None:
        return "not bounded: the tube cannot see it"
    text = f"{rounded(bound, 4, ROUND_CEILING)} {unit}".rstrip()
    if not unit.startswith("rad"):
        return text
    return f"{text:<16}{rounded(math.degrees(bound), 3, ROUND_CEILING)} deg{unit[3:]}"


def rounded(value: float, digits: int, rounding: str) -> str:
    """Rounded to the safe side, but for the noise in the last digits."""
    return f"{float(Context(digits, rounding).create_decimal(f'{value:.11g}')):g}"
