"""Times whose event may never come."""

import numpy as np
import pytest
from study_tables import comparisons, factorial_table

from acbf_filter.study.results.effects import effects_of
from acbf_filter.study.results.means import horizon, values_of, watches
from acbf_filter.study.results.statistics.survival import Watch, kaplan_meier
from acbf_filter.study.results.tables import censored_times

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

# The weeks of remission that R's survival package has as `aml`. A minus marks a censored one.
REMISSIONS = {
    "maintained": [9, 13, -13, 18, 23, -28, 31, 34, -45, 48, -161],
    "not": [5, 5, 8, 8, 12, -16, 23, 27, 30, 33, 43, 45],
}


def table_with(times, between=()):
    def run(time):
        return [*map(run, time)] if type(time) is list else (abs(time), time > 0)

    scores = {}
    for level, each in times.items():
        for number, time in enumerate(each):
            scores.setdefault(f"{level * bool(between)}{number}", {})[(level,)] = run(time)
    return factorial_table({"kind": [*times]}, scores, between)


def test_the_leukaemia_trial_gives_what_rs_survfit_prints():
    table = table_with(REMISSIONS, ["kind"])
    curve = kaplan_meier(watches(table, "score")["maintained"])
    assert curve.times.tolist() == [0, 9, 13, 18, 23, 31, 34, 48]
    assert curve.shares.round(3).tolist() == [1, 0.909, 0.818, 0.716, 0.614, 0.491, 0.368, 0.184]
    assert [
        (x["censored"], x["median"], round(x["restricted_mean"], 5), x["horizon"])
        for x in censored_times(table)
    ] == [(4, 31, 52.64545, 161), (1, 23, 22.70833, 161)]
    assert comparisons(table)[0].difference == pytest.approx(52.645455 - 22.708333)


def test_times_that_are_all_known_up_to_the_horizon_are_only_cut_off_there():
    table = table_with({"a": [[3, -30, 6], 10, -30], "b": [50, 2, 7]})
    assert horizon(table, "score") == 30
    assert values_of(table, "score") == {
        "a": pytest.approx({"0": 13, "1": 10, "2": 30}),
        "b": pytest.approx({"0": 30, "1": 2, "2": 7}),
    }


def test_a_run_that_ended_early_is_not_taken_for_a_quick_response():
    table = table_with({"a": [-1, -2, -3, 20, 20, 20], "b": [20] * 6})
    (found,) = comparisons(table)
    assert (found.difference, found.horizon, found.sign_p) == (pytest.approx(0), 20, None)
    assert not effects_of(table, "score").effects[0].is_significant


def test_if_the_event_never_comes_there_is_no_median_and_no_test():
    table = table_with({"a": [-31.3, -40.1, -55], "b": [-33, -47.7, -38]})
    assert [each["median"] for each in censored_times(table)] == [None, None]
    assert (comparisons(table)[0].p, effects_of(table, "score").effects[0].test) == (None, None)


@pytest.mark.parametrize("count", [1, 4, 7, 10])
def test_without_censoring_the_median_is_the_usual_one(count):
    times = np.arange(count) ** 2
    curve = kaplan_meier([Watch(str(time), time, True) for time in times])
    assert curve.median == np.median(times)
