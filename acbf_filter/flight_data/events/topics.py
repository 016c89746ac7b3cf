"""Which topics of events a flight has, and which of them a reader cannot do without."""

from acbf_filter.protocol.graph import ALERT, PRESSED, SHOWN, Topic
from acbf_filter.scenario.derived import has_stick, has_window
from acbf_filter.scenario.keys import Scenario

EVENTS = ALERT, PRESSED, SHOWN


def needed_topics(scenario: Scenario) -> dict[Topic, str]:
    """Each with what it alone shows. A disconnect is also in the pilot's command."""
    second_task = has_stick(scenario) and scenario.secondary.enabled
    noticing = has_stick(scenario) and scenario.joystick.noticed_button is not None
    needed = {}
    if has_window(scenario) and {"mode", "sound"} & {*scenario.display.cues}:
        needed[ALERT] = "when the pilot was alerted"
    if noticing or second_task:
        needed[PRESSED] = "whether the pilot pressed a button"
    if second_task or (has_window(scenario) and scenario.display.photodiode):
        needed[SHOWN] = "when the window's light or patch came on"
    return needed
