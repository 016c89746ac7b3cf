"""Work that an earlier release began goes on with the harm rule that it began with."""

from acbf_filter.scenario.keys import Scenario

HARM_RULE, OLD_HARM_RULE = "filter.harm_accounts", "model"
KEEPS_OLD_RULE = (
    f"It was begun with {HARM_RULE} at {OLD_HARM_RULE}, and goes on with that, so only the model "
    "pilot's harm is bounded."
)


def may_keep_old_rule(scenario: Scenario) -> bool:
    """Unless the user asked for another."""
    asked = HARM_RULE in (scenario.origin.meant or ())
    return not asked or scenario.filter.harm_accounts == OLD_HARM_RULE
