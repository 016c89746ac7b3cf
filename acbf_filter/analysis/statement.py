"""The words that every method's certificate shares."""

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
