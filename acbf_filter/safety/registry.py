"""The methods, by the names that users give them."""

from acbf_filter.safety.methods.earned.method import Earned
from acbf_filter.safety.methods.method import Method
from acbf_filter.safety.methods.paper.method import PilotAnchored
from acbf_filter.safety.methods.prior.method import StateAnchored

METHODS: dict[str, type[Method]] = {
    "pilot_anchored": PilotAnchored,
    "state_anchored": StateAnchored,
    "earned": Earned,
}
