"""The stick as the witness."""

from benchmarks.earned.flights import MODES, OFF, STICK, WIDE, Keys, Table, flown, percent

NARROW: Keys = {"pilot.family.lead": [0.15, 0.3], "pilot.family.lag": [0.5, 0.7]}
NARROW |= {"pilot.family.delay": [0, 0.2]}


def paper() -> Table:
    filters = {"unfiltered": OFF, "the narrow family": STICK | WIDE | NARROW}
    filters["the default family"] = STICK | WIDE
    yield ["automation", *filters]
    for mode in MODES:
        flights = (flown("nominal", mode, keys) for keys in filters.values())
        yield [mode, *(percent(each.summary.rms_error_change_percent) for each in flights)]
