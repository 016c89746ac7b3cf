"""What a campaign's flights come to, in memory that grows only with its violations."""

import math
from collections import Counter, defaultdict
from typing import Any

import numpy as np

from acbf_filter.campaigns.evidence.judging import BETWEEN_TICKS, BOUNDS, CERTIFIED, TELLING
from acbf_filter.campaigns.evidence.plan import KINDS, PLAIN
from acbf_filter.safety.registry import METHODS

Line = dict[str, Any]  # of a campaign's file

NEAR = 0.9  # of a bound
_QUANTILES = {"median": 0.5, "p90": 0.9, "p99": 0.99}
_PARTS = {
    "delay": {"pilot.delay", "plant.delay"},
    "limb": {"pilot.limb.frequency"},
    "actuator": {"plant.actuator.bandwidth"},
}
_MOST_LISTED = 20  # violations


class Spread:
    """Of the shares of one bound. They have four decimals, so their counts are few."""

    def __init__(self) -> None:
        self.counts: Counter[float] = Counter()
        self._worst, self._worst_flight = -math.inf, 0

    def add(self, first_flight: int, shares: list[float | None]) -> None:
        known = [share for share in shares if share is not None]
        self.counts.update(known)
        if (worst := max(known)) > self._worst:
            self._worst, self._worst_flight = worst, first_flight + shares.index(worst)

    def figures(self) -> dict[str, float]:
        shares, counts = np.array(sorted(self.counts.items())).T
        flights, up_to = self.counts.total(), counts.cumsum()
        found = {name: float(shares[up_to >= x * flights][0]) for name, x in _QUANTILES.items()}
        near, beyond = (int(counts[shares > least].sum()) for least in (NEAR, BETWEEN_TICKS**2))
        worst = {"worst": self._worst, "worst_flight": self._worst_flight}
        return {"flights": flights, **found, "near": near, "beyond": beyond, **worst}


class OfAMethod:
    def __init__(self, name: str) -> None:
        self.title = METHODS[name].title.capitalize()
        self.spreads: defaultdict[str, Spread] = defaultdict(Spread)
        self._by_kind: defaultdict[tuple[str, str], Spread] = defaultdict(Spread)
        self._kinds: defaultdict[str, Counter[str]] = defaultdict(Counter)
        self._sums: Counter[str] = Counter()
        self._counts: defaultdict[str, Counter[str]] = defaultdict(Counter)
        self._shortest, self._longest = math.inf, 0.0

    def add(self, line: Line) -> None:
        keys, flights = line["keys"], len(line["shares"]["output"])
        self._sums.update(flights=flights, designs=1, ticks=line["ticks"], seconds=line["seconds"])
        kind = line.get("kind", PLAIN)  # which formats 1 and 2 lack
        self._kinds[kind].update(flights=flights, designs=1)
        self._shortest = min(self._shortest, line["shortest"])
        self._longest = max(self._longest, line["longest"])
        counted = {
            "designs_by_plant": [line["plant"]],
            "designs_with": [name for name, any_of in _PARTS.items() if any_of & keys.keys()],
            "refused": line["refused"],
            "flights_by_tactic": line["tactics"],
            "flights_by_clock": line.get("clocks", {}),  # which format 1 lacks
            "flights_by_step": {f"{keys['step']:.3f}": flights},
        }
        for name, each in counted.items():
            self._counts[name].update(each)
        for name, shares in line["shares"].items():
            if set(shares) != {None}:
                self.spreads[name].add(line["first_flight"], shares)
                self._by_kind[kind, name].add(line["first_flight"], shares)

    def figures(self) -> dict[str, Any]:
        return {
            **self._sums,
            "shortest": self._shortest,
            "longest": self._longest,
            **{name: dict(sorted(counts.items())) for name, counts in self._counts.items()},
            "bounds": {x: self.spreads[x].figures() for x in BOUNDS if x in self.spreads},
            "kinds": {kind: self._of_a_kind(kind) for kind in KINDS if kind in self._kinds},
        }

    def _of_a_kind(self, kind: str) -> dict[str, Any]:
        bounds = {x: self._by_kind[kind, x].figures() for x in BOUNDS if (kind, x) in self._by_kind}
        return {**self._kinds[kind], "bounds": bounds}


class Overview:
    def __init__(self) -> None:
        self.flights = 0
        self.methods: dict[str, OfAMethod] = {}
        self.violations: list[dict[str, Any]] = []

    def add(self, line: Line) -> None:
        self.methods.setdefault(line["method"], OfAMethod(line["method"])).add(line)
        self.violations += line["violations"]
        self.flights += len(line["shares"]["output"])

    def figures(self) -> dict[str, Any]:
        methods = {name: each.figures() for name, each in self.methods.items()}
        return {"flights": self.flights, "methods": methods, "violations": self.violations}

    def report(self) -> str:
        told = [_of_a_method(each.title, each.figures()) for each in self.methods.values()]
        count = len(self.violations)
        verdict = f"{count:,} VIOLATED" if count else "none violated"
        told.append(f"Of {self.flights:,} flights, {verdict} a certified bound.")
        for each in self.violations[:_MOST_LISTED]:
            beyond = (f"{BOUNDS[name][0]} at {x:.5g}" for name, x in each["shares"].items())
            how = ", clock ".join(each[name] for name in ("tactic", "clock") if name in each)
            told.append(f"  flight {each['flight']}, {how}: {', '.join(beyond)}")
        if count > _MOST_LISTED:
            told.append(f"  and {count - _MOST_LISTED:,} more, which --json lists")
        return "\n".join(told)


def _of_a_method(title: str, found: dict[str, Any]) -> str:
    steps = [1000 * float(step) for step in found["flights_by_step"]]  # ms
    lengths = [round(found[each], 1) for each in ("shortest", "longest")]
    lines = [
        f"{title}: {found['flights']:,} flights of {_span(lengths)} s, at steps of "
        f"{_span(steps)} ms.",
        f"  Designs: {found['designs']:,} flown, {sum(found['refused'].values()):,} refused.",
        *(f"  {count:>7,}  because {cause}" for cause, count in found["refused"].items()),
        f"  {'share of the bound on':<24}{'flights':>10}  median     p90     p99   worst  flight",
    ]
    for bound, each in found["bounds"].items():
        shares = "".join(f" {_share(each[x])}" for x in (*_QUANTILES, "worst"))
        lines.append(
            f"  {BOUNDS[bound][0]:<24}{each['flights']:>10,}{shares}  {each['worst_flight']}"
        )
    lines += (
        f"  {each['beyond']:,} flights LEFT {BOUNDS[bound][0]}, which is not certified at a step."
        if bound != "saturated"
        else f"  {each['beyond']:,} flights PASSED the bound in saturation, which voids it."
        for bound, each in found["bounds"].items()
        if each["beyond"] and bound not in CERTIFIED
    )
    return "\n".join([*lines, *_by_kind(found["kinds"]), ""])


def _by_kind(kinds: dict[str, Any]) -> list[str]:
    lines = [
        f"  {'kind of flight':<21}{'flights':>8}  {'bound on':<24}{'checked':>8}   worst  flight"
    ]
    for kind, found in kinds.items():
        first = f"  {KINDS[kind]:<21}{found['flights']:>8,}"
        for bound in [x for x in TELLING if x in found["bounds"]] or ["assistance"]:
            each = found["bounds"][bound]
            worst = f"{each['flights']:>8,} {_share(each['worst'])}  {each['worst_flight']}"
            lines.append(f"{first}  {BOUNDS[bound][0]:<24}{worst}")
            first = " " * len(first)
    return lines


def _share(share: float) -> str:
    return f"{share:7.4f}" if share < 100 else f"{share:7.2g}"


def _span(values: list[float]) -> str:
    return " to ".join(f"{each:g}" for each in sorted({min(values), max(values)}))
