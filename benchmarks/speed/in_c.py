"""Timing the generated code, from C."""

import ctypes
from collections.abc import Iterable, Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

from acbf_filter import Observation, Reason, load_scenario
from acbf_filter.codegen.building import build_library
from acbf_filter.codegen.c_filter import Structures
from acbf_filter.codegen.source import generate
from acbf_filter.codegen.tables import covered_method
from acbf_filter.flight_data.record import Record

BUILDS = "-O2", "-O3 -march=native"
RUN = 50  # ticks that are timed together


def observed(record: Record, time: float) -> Observation:
    state, reference, pilot, *_ = record
    return Observation(
        time=time, plant_state=state.state, reference=reference, pilot_command=pilot.command
    )


def recorded_inputs(structures: Structures, records: Iterable[Record]) -> list[bytes]:
    return [
        bytes(
            structures.input_of(
                observed(x, 0.0), x.automation.command, x.decision.reason != Reason.DISENGAGED
            )
        )
        for x in records
    ]


def times_in_c(flights: list[list[Record]], flags: str, **keys: object) -> Iterator[float]:
    """The mean step of each run of ticks."""
    method = covered_method(load_scenario("nominal", keys))
    with TemporaryDirectory() as folder:
        generate(method).write(Path(folder))
        files = "-I.", "acbf.c", str(Path(__file__).with_name("timed.c"))
        built = build_library("make bench", Path(folder), "timed.so", *flags.split(), *files)
        flown = ctypes.CDLL(str(built)).flown
    flown.restype = ctypes.c_double
    for records in flights:
        inputs = recorded_inputs(Structures(method), records)
        for first in range(0, len(inputs), RUN):
            run = inputs[first : first + RUN]
            yield flown(b"".join(run), len(run), first == 0)
