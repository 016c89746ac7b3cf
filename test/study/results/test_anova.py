"""Main effects and interactions, against published worked examples and at their edges."""

import json
from itertools import product

import numpy as np
import pytest
from scipy import stats
from study_tables import comparisons, factorial_table

from acbf_filter.study.results.effects import effects_of

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

# Maxwell and Delaney (2004), table 12.1: reaction times, in units of 60 ms.
NOISE_AND_ANGLE = {"noise": ["absent", "present"], "angle": ["0", "4", "8"]}
REACTIONS = "7788ad 78868a 889bdd 7998df 9b98bc 676689 88a9ce 8ab9cf 9a98cd 8799bd"
# O'Brien and Kaiser (1985), table 7: five hours in each of three phases, in hexadecimal.
HOURS = {"phase": ["pre", "post", "fup"], "hour": [*"12345"]}
SCORES = {
    ("control", "M"): "124213253223244 445342235345641 565774575476976",
    ("control", "F"): "547542235344534 346436786343643",
    ("A", "M"): "7879999a899ab96 55645778a889b98",
    ("A", "F"): "235322486566756 334644564154754",
    ("B", "M"): "445346768888978 334235475456865 678639ab9687a87",
    ("B", "F"): "5568646686778a8 223125675267863 223446679777867 457547786778a87",
}
TWO_BY_TWO = {"filter": ["off", "on"], "fault": ["healthy", "drift"]}


def scores_of(factors, values):
    cells = [*product(*factors.values())]
    return {f"P{n}": dict(zip(cells, each, strict=True)) for n, each in enumerate(values)}


def made_up(count=6):
    return scores_of(TWO_BY_TWO, np.random.default_rng(0).normal(size=(count, 4)).tolist())


def in_groups(scores, groups):
    """Each participant keeps only one level of the first factor."""
    return {
        name: {cell: x for cell, x in own.items() if cell[0] == group}
        for (name, own), group in zip(scores.items(), groups, strict=True)
    }


def analysed(*design):
    document = effects_of(factorial_table(*design), "score").as_document()
    json.dumps(document, allow_nan=False)
    return document


def corrected(test):
    return [round(df * test["gg_epsilon"], 2) for df in test["df"]]


def test_maxwell_and_delaneys_within_design_gives_what_afex_prints():
    times = [[60 * int(digit, 16) for digit in each] for each in REACTIONS.split()]
    found = analysed(NOISE_AND_ANGLE, scores_of(NOISE_AND_ANGLE, times))
    assert {
        term: (round(x["F"], 2), x["df"], corrected(x), round(x["generalised_eta_squared"], 2))
        for term, x in found.items()
    } == {
        "noise": (33.77, (1, 9), [1, 9], 0.39),
        "angle": (40.72, (2, 18), [1.92, 17.31], 0.39),
        "noise:angle": (45.31, (2, 18), [1.81, 16.27], 0.19),
    }
    both = found["noise:angle"]
    assert (both["p"], both["gg_p"]) == pytest.approx((9.42e-8, 3.45e-7), rel=2e-3)
    assert round(both["partial_eta_squared"], 3) == 0.834


def test_obrien_and_kaisers_mixed_design_with_unequal_groups_gives_what_afex_prints():
    """Its between factors are put among the others, since their place must not matter."""
    factors = {"phase": HOURS["phase"], "treatment": ["control", "A", "B"]}
    factors |= {"hour": HOURS["hour"], "gender": ["F", "M"]}
    scores = {
        digits: {
            (phase, treatment, hour, gender): int(digit, 16)
            for (phase, hour), digit in zip(product(*HOURS.values()), digits, strict=True)
        }
        for (treatment, gender), group in SCORES.items()
        for digits in group.split()
    }
    found = analysed(factors, scores, ["gender", "treatment"])
    printed = {
        "treatment": (2, 10, 3.94, 0.055),
        "gender": (1, 10, 3.66, 0.085),
        "treatment:gender": (2, 10, 2.86, 0.104),
        "phase": (1.60, 15.99, 16.13, 0.000),
        "phase:treatment": (3.20, 15.99, 4.85, 0.013),
        "phase:gender": (1.60, 15.99, 0.28, 0.709),
        "phase:treatment:gender": (3.20, 15.99, 0.64, 0.612),
        "hour": (1.84, 18.41, 16.69, 0.000),
        "treatment:hour": (3.68, 18.41, 0.09, 0.979),
        "hour:gender": (1.84, 18.41, 0.45, 0.628),
        "treatment:hour:gender": (3.68, 18.41, 0.62, 0.641),
        "phase:hour": (3.60, 35.96, 1.18, 0.335),
        "phase:treatment:hour": (7.19, 35.96, 0.35, 0.930),
        "phase:hour:gender": (3.60, 35.96, 0.93, 0.449),
        "phase:treatment:hour:gender": (7.19, 35.96, 0.74, 0.646),
    }
    figures = {t: (*corrected(x), round(x["F"], 2), round(x["gg_p"], 3)) for t, x in found.items()}
    assert figures == printed
    # From afex 1.5.1 itself, since its manual takes gender as observed for this figure.
    sizes = [found[term]["generalised_eta_squared"] for term in ("treatment", "phase:treatment")]
    assert np.round(sizes, 3).tolist() == [0.278, 0.143]


def test_a_design_of_groups_alone_is_the_one_way_analysis():
    groups = {"a": [1, 2, 4], "b": [3, 5], "c": [4, 6, 9, 7]}
    scores = {f"{name}{x}": {(name,): x} for name, each in groups.items() for x in each}
    found = analysed({"kind": [*groups]}, scores, ["kind"])["kind"]
    assert (found["F"], found["p"]) == pytest.approx(tuple(stats.f_oneway(*groups.values())))
    assert (found["df"], found["participants"]) == ((2, 6), 9)


@pytest.mark.parametrize("scale", [1e-200, 1, 1e200])
def test_repeats_count_once_and_the_unit_does_not_matter(scale):
    twice = {
        name: {cell: [scale * (x - 1), scale * (x + 1)] for cell, x in own.items()}
        for name, own in made_up().items()
    }
    once, found = analysed(TWO_BY_TWO, made_up())["filter:fault"], analysed(TWO_BY_TWO, twice)
    assert (found["filter:fault"]["F"], once["df"]) == (pytest.approx(once["F"]), (1, 5))


def test_whoever_lacks_a_condition_is_left_out_and_named():
    scores = made_up(8)
    del scores["P6"]["on", "drift"]
    scores["P7"] = dict.fromkeys(scores["P7"])
    assert effects_of(factorial_table(TWO_BY_TWO, scores), "score").left_out == ["P6", "P7"]
    assert analysed(TWO_BY_TWO, scores) == analysed(TWO_BY_TWO, made_up(6))


def test_a_level_without_values_leaves_the_other_factors_to_be_tested():
    scores = made_up()
    for own in scores.values():
        own["off", "healthy"] = own["on", "healthy"] = None
    found = analysed(TWO_BY_TWO, scores)
    off, on = ([own[level, "drift"] for own in scores.values()] for level in ("off", "on"))
    assert found["filter"]["p"] == pytest.approx(stats.ttest_rel(off, on).pvalue)
    for term in ("fault", "filter:fault"):
        assert found[term]["F"] is None
        assert found[term]["why_untested"] == "fault has values only at its level drift"


def without(scores, *gaps):
    for name, cell in gaps:
        scores[name][cell] = None
    return scores


@pytest.mark.parametrize(
    ("scores", "between", "why"),
    [
        ({}, [], "no valid run has a value"),
        (made_up(1), [], "only one has"),
        (in_groups(made_up(2), ["off", "on"]), ["filter"], "only one has"),
        (without(made_up(1), ("P0", ("on", "drift"))), [], "filter = on and fault = drift"),
        (without(made_up(2), ("P0", ("on", "drift")), ("P1", ("off", "drift"))), [], "nobody has"),
        (scores_of(TWO_BY_TWO, [[0, 0, 0, 0]] * 3), [], "nothing varies"),
        (scores_of(TWO_BY_TWO, np.add.outer([0.1, 70.7, 0.3], [0, 1, 2, 9])), [], "nothing varies"),
    ],
)
def test_a_term_that_cannot_be_tested_says_why(scores, between, why):
    found = analysed(TWO_BY_TWO, scores, between)
    assert [*found] == ["filter", "fault", "filter:fault"]
    assert all(each["p"] is None and why in each["why_untested"] for each in found.values())


def test_across_groups_students_sleep_data_give_rs_welch_test():
    sleep = {
        "a": [0.7, -1.6, -0.2, -1.2, -0.1, 3.4, 3.7, 0.8, 0.0, 2.0],
        "b": [1.9, 0.8, 1.1, 0.1, -0.1, 4.4, 5.5, 1.6, 4.6, 3.4],
    }
    scores = {(name, n): {(name,): x} for name, each in sleep.items() for n, x in enumerate(each)}
    (found,) = comparisons(factorial_table({"drug": [*sleep]}, scores, ["drug"]))
    assert (found.test, found.participants, found.dz, found.sign_p) == ("welch", 20, None, None)
    assert (round(found.t, 4), round(found.df, 3), round(found.p, 5)) == (-1.8608, 17.776, 0.07939)
    assert (found.low, found.high) == pytest.approx((-3.3654832, 0.2054832), abs=1e-7)
    assert found.g_s == pytest.approx(found.t * np.sqrt(2 / 10) * (1 - 3 / 71))


def test_only_conditions_of_one_group_are_paired():
    table = factorial_table(TWO_BY_TWO, in_groups(made_up(3), ["off", "off", "on"]), ["filter"])
    found = comparisons(table)
    assert [each.test for each in found] == ["paired", *["welch"] * 4, "paired"]
    assert [each.p is None for each in found] == [False, *[True] * 5]  # one group has one member
