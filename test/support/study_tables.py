"""Tables of a study's results, made up for the tests of its statistics and its report."""

from itertools import combinations, product

from acbf_filter.study.results.findings import analyse
from acbf_filter.study.results.tidy import Column, Table


def run_of(participant, condition, score, **more):
    row = {"participant": str(participant), "order": 1, "attempt": 1, "condition": condition}
    return row | {"valid": True, "why_invalid": "", "simulated": False, "score": score} | more


def runs_of(scores):
    """From each condition's scores, with one for each participant."""
    return [
        run_of(participant, condition, score, order=1 + (participant + place) % len(scores))
        for place, (condition, values) in enumerate(scores.items())
        for participant, score in enumerate(values)
    ]


def table_of(rows, conditions="ab", **more):
    """It compares every pair of conditions."""
    columns = {
        "score": Column("score", "number", "%", "How well it went.", "Score"),
        "other": Column("other", "number", "", "Something else.", "Other thing"),
    }
    pairs = list(combinations(conditions, 2))
    table = Table("A study", columns, rows, list(conditions), pairs, ["score"], False, [], [])
    return table._replace(**more)


def factorial_table(factors, scores, between=(), **more):
    """`scores` has, by participant, the score in each condition of their own, by its levels.

    A pair is a time and whether its event came, a list is repeats, and None is no value.
    """
    rows = []
    for participant, own in scores.items():
        runs = [
            (cell, x)
            for cell, each in own.items()
            for x in (each if type(each) is list else [each])
        ]
        for order, (cell, score) in enumerate(runs, 1):
            time, came = score if type(score) is tuple else (score, None)
            levels = dict(zip(factors, cell, strict=True))
            rows.append(run_of(participant, "_".join(cell), time, order=order, came=came, **levels))
    conditions = [*map("_".join, product(*factors.values()))]
    censored = {"score": "came"} if any(row["came"] is not None for row in rows) else {}
    return table_of(rows, conditions, factors=factors, between=between, censored=censored, **more)


def comparisons(table):
    return analyse(table).comparisons
