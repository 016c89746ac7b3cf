"""A study's statistics, against published worked examples and at their edges."""

import json

import numpy as np
import pytest
from scipy import stats
from study_tables import comparisons, run_of, runs_of, table_of

from acbf_filter.study.results.paired import holm
from acbf_filter.study.results.power import participants_needed

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

SLEEP = {
    "a": [0.7, -1.6, -0.2, -1.2, -0.1, 3.4, 3.7, 0.8, 0.0, 2.0],
    "b": [1.9, 0.8, 1.1, 0.1, -0.1, 4.4, 5.5, 1.6, 4.6, 3.4],
}


def compared(rows):
    (found,) = comparisons(table_of(rows))
    json.dumps(found._asdict(), allow_nan=False)
    return found


def test_students_sleep_data_give_what_r_prints():
    """Student (1908), as R's `t.test(paired = TRUE)` and effectsize's `cohens_d` analyse it."""
    found = compared(runs_of(SLEEP)[::-1])
    assert (found.participants, found.df) == (10, 9)
    assert (round(found.t, 4), round(found.p, 6)) == (-4.0621, 0.002833)
    assert (found.difference, found.low, found.high) == pytest.approx(
        (-1.58, -2.4598858, -0.7001142), abs=1e-7
    )
    assert np.round([found.dz, found.dz_low, found.dz_high], 2).tolist() == [-1.28, -2.12, -0.41]
    assert (found.higher, found.lower, found.sign_p) == (0, 9, pytest.approx(2 / 2**9))


def test_lakens_film_ratings_give_his_effect_sizes():
    """Table 3 of Lakens (2013), Frontiers in Psychology 4:863, as other packages quote it."""
    ratings = {"a": [9, 7, 8, 9, 8, 9, 9, 10, 9, 9], "b": [9, 6, 7, 8, 7, 9, 8, 8, 8, 7]}
    found = compared(runs_of(ratings))
    figures = [found.t, found.low, found.high, found.dz, found.g_av]
    assert np.round(figures, 2).tolist() == [4.74, 0.52, 1.48, 1.50, 1.08]


def test_holms_correction_rejects_what_the_published_example_does():
    """The example of the encyclopedia article "Holm-Bonferroni method" rejects H1 and H4 alone."""
    assert holm([0.01, 0.03, 0.04, 0.005]) == pytest.approx([0.03, 0.06, 0.06, 0.02])
    assert holm([0.6, None, 0.01]) == [1.0, None, pytest.approx(0.03)]


def test_the_family_is_every_planned_comparison_of_one_outcome():
    rows = [row | {"other": -row["score"]} for row in runs_of(SLEEP)]
    found = comparisons(table_of(rows, "abc", outcomes=["score", "other"]))  # nobody flew c
    assert [each.participants for each in found] == [10, 0, 0] * 2
    for each in found[::3]:
        assert (each.holm_p, each.sign_holm_p) == pytest.approx((3 * each.p, 3 * each.sign_p))
    wide = stats.ttest_rel(*SLEEP.values()).confidence_interval(1 - 0.05 / 3)
    assert (found[0].corrected_low, found[0].corrected_high) == pytest.approx(wide)


def test_a_participants_repeats_count_once():
    random = np.random.default_rng(1)
    counts = [40, 1, 2, 3, 1]
    scores = {name: [random.normal(size=count) for count in counts] for name in "ab"}
    rows = [row | {"score": x} for row in runs_of(scores) for x in row["score"]]
    means = {name: [each.mean() for each in runs] for name, runs in scores.items()}
    found, expected = compared(rows), stats.ttest_rel(*means.values())
    assert (found.participants, found.df) == (5, 4)
    assert (found.t, found.p) == pytest.approx(tuple(expected))


def test_invalid_runs_missing_values_and_unpaired_participants_change_nothing():
    more = [run_of(0, "a", 99, valid=False), run_of(1, "a", None), run_of(2, "b", float("nan"))]
    more += [run_of("half", "a", 99), run_of("half", "b", 5, valid=False)]
    assert compared(runs_of(SLEEP) + more) == compared(runs_of(SLEEP))


@pytest.mark.parametrize("rows", [[], [run_of(0, "a", 1, valid=False)], [run_of(0, "a", None)]])
def test_an_outcome_without_values_is_left_out(rows):
    assert comparisons(table_of(rows)) == []


@pytest.mark.parametrize(
    ("first", "second", "difference", "sign_p"),
    [
        ([3], [1], 2, None),
        ([0, 0, 0], [0, 0, 0], 0, None),
        ([0.1 + 0.2, 0.3, 0.6], [0.3, 0.1 + 0.2, 0.6], 0, None),
        ([1000.1, 2000.2, 0.3], [1000.0, 2000.1, 0.2], 0.1, 0.25),
        ([True] * 6, [False] * 6, 1, 2 / 2**6),
    ],
)
def test_differences_that_do_not_vary_have_no_t_test(first, second, difference, sign_p):
    found = compared(runs_of({"a": first, "b": second}))
    assert (found.difference, found.sign_p) == pytest.approx((difference, sign_p))
    assert {found.low, found.corrected_low, found.t, found.p, found.holm_p, found.dz} == {None}


@pytest.mark.parametrize("count", [2, 4, 300])
@pytest.mark.parametrize("t", [0, -3, 40, 999, 1001, -1e9])
def test_the_effect_sizes_interval_leaves_out_its_share_on_each_side(count, t):
    """P(T > t) is the mean of Phi(noncentrality - t S), which needs no noncentral t."""
    differences = stats.zscore(np.arange(count), ddof=1) + t / np.sqrt(count)
    found = compared(runs_of({"a": differences, "b": np.zeros(count)}))
    scales = np.sqrt(stats.chi2.ppf((np.arange(2000) + 0.5) / 2000, found.df) / found.df)
    ends = np.sqrt(count) * np.array([[found.dz_low], [found.dz_high]])
    assert stats.norm.cdf(ends - t * scales).mean(axis=1) == pytest.approx([0.025, 0.975], abs=5e-4)


def test_the_number_of_participants_is_what_rs_pwr_gives():
    """`pwr.t.test(d = 0.5, power = 0.8, type = "paired")` prints n = 33.36713."""
    assert participants_needed(0.5, 1) == participants_needed(-0.5, 1) == 34


@pytest.mark.parametrize(("effect", "planned"), [(0.2, 1), (0.8, 8), (1.0, 190)])
def test_one_participant_fewer_than_needed_has_too_little_power(effect, planned):
    counts = participants_needed(effect, planned) - np.array([1, 0])
    critical = stats.t.isf(0.025 / planned, counts - 1)
    fewer, enough = stats.nct.sf(critical, counts - 1, effect * np.sqrt(counts))
    assert fewer < 0.8 <= enough


def test_no_number_is_enough_for_a_tiny_effect_and_two_are_for_a_huge_one():
    assert [participants_needed(each, 1) for each in (0, 0.02, 20, 1e9)] == [None, None, 2, 2]
