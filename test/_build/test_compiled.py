"""Compiled or not, the same functions give the very same numbers."""

import json
import sys
from dataclasses import asdict
from typing import Any, NamedTuple, get_args, get_type_hints

import numpy as np
import pytest
from processes import ACBF_FILTER, SHORT, set_flags

from acbf_filter import FlightError, load_scenario, simulate
from acbf_filter._build import compiling
from acbf_filter._build.compiling import (
    COMPILABLE,
    Box,
    boxed,
    can_compile,
    compilable,
    compiled,
    is_ready,
)
from acbf_filter.safety.datatypes.arrays import Vector
from acbf_filter.sim import fast_flight, simulator
from acbf_filter.sim.fast_flight import can_fly_fast

OFF_MODEL = {"pilot.actual.delay": 0.235, "pilot.actual.remnant": 0.02, "pilot.actual.gain": 2}
LIMB = {"pilot.actual.limb.frequency": 12}


@pytest.mark.parametrize(
    ("case", "keys"),
    [
        ("case4", {}),
        ("case3", OFF_MODEL | LIMB),
        ("case2", {"filter.enabled": False}),
        ("case3", {"filter.pilot_priority": True, "step": 0.05}),
        ("case1", {"filter.method": "state_anchored", "automation.engage_time": 0}),
        ("nominal", OFF_MODEL | {"reference.task": "ten_sines", "reference.fade_in": 2}),
    ],
)
def test_the_compiled_loop_equals_the_loop_of_the_nodes_parts(monkeypatch, case, keys):
    monkeypatch.setattr(fast_flight, "_STRETCH", 70)
    scenario = load_scenario(case, SHORT | keys)
    assert can_fly_fast(scenario)
    summary, table = simulator.tabulate(scenario)
    monkeypatch.setattr(simulator, "can_fly_fast", lambda _: False)
    slow_summary, slow_table = simulator.tabulate(scenario)
    np.testing.assert_array_equal(table, slow_table)
    assert summary == slow_summary


def test_both_loops_diverge_alike():
    scenario = load_scenario("case4", {"filter.enabled": False, "automation.gain": -1000})
    with pytest.raises(FlightError) as fast:
        simulate(scenario)
    with pytest.raises(FlightError) as slow:
        list(simulator.fly(scenario))
    assert str(fast.value) == str(slow.value)


def test_without_numba_the_result_is_the_same(start, monkeypatch):
    expected = simulate(load_scenario("case4", SHORT | OFF_MODEL)).summary
    monkeypatch.setenv("NUMBA_DISABLE_JIT", "1")
    monkeypatch.setenv("PYTHONPROFILEIMPORTTIME", "1")
    done = start(ACBF_FILTER, "simulate", "case4", "--json", *set_flags(SHORT | OFF_MODEL)).finish()
    assert "llvmlite" not in done.err
    assert json.loads(done.out) == asdict(expected)


class Long(NamedTuple):
    """Numba 0.60's key for this type has lost the first field's type."""

    first: Any
    a_name_that_makes_the_key_longer_than_forty_bytes: float = 0.0


def first_of(fields):
    return fields.first


def sum_of_first(fields):
    return fields.first.sum()


def test_each_type_of_argument_gets_its_own_code(tmp_path, monkeypatch):
    monkeypatch.setattr(compiling, "code_cache", lambda: tmp_path)
    square = np.arange(9.0).reshape(3, 3)
    for first in (1, 2.5, True, 3):
        got = compiled(first_of, "", Long(first))(Long(first))
        assert (got, type(got)) == (first, type(first))
    for first in (square[0], square[:, 1], np.arange(4)):
        assert compiled(sum_of_first, "", Long(first))(Long(first)) == first.sum()
    assert can_compile()


class Doubling(NamedTuple):
    factor: int = 2

    @compilable
    def applied_to(self, value) -> float:
        return self.factor * value


class Adding(NamedTuple):
    more: float

    @compilable
    def applied_to(self, value) -> float:
        return value + self.more


def apply(box, value):
    return box.design.applied_to(value) + box.memory[0]


def test_a_named_tuples_own_method_is_compiled_and_a_box_shares_its_arrays(tmp_path, monkeypatch):
    monkeypatch.setattr(compiling, "code_cache", lambda: tmp_path)
    for design, expected in ((Doubling(), 16), (Adding(1.0), 14)):
        box = Box(design, np.zeros(1))
        assert not is_ready(apply, box, 3.0)
        quick, held = compiled(apply, "", box, 3.0), boxed(box)
        box.memory[0] = 10
        assert quick(held, 3.0) == expected
        assert is_ready(apply, box, 3.0)  # so the next process compiles nothing


def test_numba_is_not_asked_for_the_types_at_each_flight(monkeypatch):
    """Version 0.60 would keep a new key for nearly every flight."""
    scenario = load_scenario("case4", SHORT)
    expected = simulate(scenario).summary
    monkeypatch.setattr(compiling, "_dispatcher", None)
    assert simulate(scenario).summary == expected
    assert can_compile()


@pytest.mark.parametrize("flight", [simulate, simulator.fly], ids=["simulator", "filter"])
def test_compiled_code_calls_no_python_where_a_waiting_ctrl_c_would_crash_it(flight):
    scenario, inside, entered, called = load_scenario("case4", SHORT), [], [], []

    def watch(frame, event, function):
        if event == "c_call" and function.__name__ in ("fly_ticks", "_whole_step"):
            inside.append(function)
            entered.append(function)
        elif event == "c_return":
            inside.clear()
        elif event == "call" and inside:
            called.append(frame.f_code.co_name)

    simulate(scenario), next(simulator.fly(scenario))  # so that nothing is left to compile
    sys.setprofile(watch)
    try:
        flight(scenario) if flight is simulate else list(flight(scenario))
    finally:
        sys.setprofile(None)
    assert entered
    assert called == []


def test_the_cache_knows_of_a_change_in_any_folder_that_is_compiled():
    folders = {each.__module__.split(".")[1] for each in COMPILABLE if "." in each.__module__}
    assert folders <= set(compiling.FINGERPRINTED)


def test_no_compiled_function_returns_an_array():
    """It would be freed while in use. The annotations, which mypy checks, tell."""

    def holds_array(kind):
        inner = get_type_hints(kind).values() if hasattr(kind, "_fields") else get_args(kind)
        return kind in (Vector, Any) or any(map(holds_array, inner))

    assert len(COMPILABLE) > 30
    assert [each for each in COMPILABLE if holds_array(get_type_hints(each)["return"])] == []
