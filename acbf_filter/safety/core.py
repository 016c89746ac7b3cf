"""The filter's mathematics with its memory, in plain Python."""

from acbf_filter.safety.anchor import Anchor, States
from acbf_filter.safety.datatypes.decision import Decision
from acbf_filter.safety.datatypes.reasons import REASONS
from acbf_filter.safety.design import Design
from acbf_filter.safety.second_pass import SecondPass
from acbf_filter.safety.step import take_step
from acbf_filter.safety.timing.intake import Tick


class Core:
    """`CompiledCore` gives the same decisions sooner, wherever there is no second pass."""

    def __init__(self, design: Design, states: States, second_pass: SecondPass | None) -> None:
        self._design, self._states, self._second_pass = design, states, second_pass
        self._anchor = Anchor()

    def decide(self, tick: Tick, nominal: float, engaged: bool) -> Decision:
        design, states = self._design, self._states
        self._anchor, verdict = take_step(design, states, self._anchor, tick, nominal, engaged)
        figures = verdict._asdict()
        decision = Decision(reason=REASONS[figures.pop("reason")], **figures)
        if self._second_pass:
            return self._second_pass.revise(decision, states, self._anchor, tick, engaged)
        return decision
