"""More corridors than one: on height, and on two axes."""

from pathlib import Path

from benchmarks.earned.flights import EARNED, MODES, OFF, WIDE, Keys, Table, flown, percent

EXAMPLES = Path(__file__).parents[2] / "examples"


def height() -> Table:
    """A corridor that is never reached serves to measure the height without one."""
    yield ["automation", "no corridor on height", "a corridor of 50 ft"]
    for mode in MODES[:3]:
        cells = []
        for corridor in (1e5, 50):
            keys: Keys = {"duration": 600, "filter.state_corridors": [0, 0, 0, 0, corridor]}
            summary = flown(str(EXAMPLES / "f16_height.yaml"), mode, keys).summary
            ((moved, _),) = summary.bounded_states.values()
            cells.append(f"{percent(summary.rms_error_change_percent)}, {moved:.0f} ft")
        yield [mode, *cells]


def two_axes() -> Table:
    """Each cell has the change in pitch, and then that in roll."""
    filters = {
        "unfiltered": OFF,
        "the paper's tube": {},
        "earned, 1.5°": EARNED,
        "earned, 4°": WIDE,
    }
    yield ["pitch", "roll", *filters]
    for pitch, roll in (("nominal", "nominal"), ("nominal", "frozen"), ("reversed", "nominal")):
        each = (x | {"roll.automation.mode": roll, "step": 0.02} for x in filters.values())
        found = (flown(str(EXAMPLES / "f16_turn.yaml"), pitch, x).summary.axes for x in each)
        cells = (", ".join(percent(x.rms_error_change_percent) for x in axes) for axes in found)
        yield [pitch, roll, *cells]
