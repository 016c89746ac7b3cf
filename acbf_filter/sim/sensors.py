"""The plant's state as the automation and the filter are told it."""

from acbf_filter.from_scenario.sensors import Sensors, draw_errors, output_errors
from acbf_filter.protocol.signals import PlantState


def sensed(sensors: Sensors, state: PlantState, axis: int) -> PlantState:
    """A state of the wrong size is left for the filter to refuse."""
    if not len(sensors.table) or len(state.state) != len(sensors.table):
        return state
    draw_errors(sensors, state.tick, state.state[sensors.lie.state])
    value, rate = output_errors(sensors, axis)
    return state._replace(
        state=(sensors.errors + state.state).tolist(),
        output=state.output + value,
        output_rate=state.output_rate + rate,
    )
