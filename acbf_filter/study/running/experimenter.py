"""What the experimenter asks of a session."""

from collections.abc import Sequence

from acbf_filter.scenario.settings import read_as
from acbf_filter.study.design.protocol import Protocol
from acbf_filter.study.history import History
from acbf_filter.study.journal import Journal
from acbf_filter.user_io.errors import ScenarioError
from acbf_filter.user_io.values import WholeNumber

REFUSED = "refused: "


class Requests:
    """It is true while there is one to act on."""

    def __init__(self) -> None:
        self.paused = False
        self.pending: list[tuple[str, int]] = []  # repeat or skip, and the run's order

    def __bool__(self) -> bool:
        return self.paused or bool(self.pending)

    def hear(self, request: str, order: int | None, protocol: Protocol, history: History) -> str:
        """What will come of it, in words."""
        if request not in ("repeat", "skip"):
            self.paused = request != "continue"
            return {
                "pause": "the session pauses before the next run",
                "abort": "any run in progress ends now, and the session pauses",
            }.get(request, "the session goes on")
        try:
            order = checked_run(request, order, protocol, history)
        except ScenarioError as error:
            return f"{REFUSED}{error.cause}"
        self.pending.append((request, order))
        again = " again" * bool(history.attempts_at(order))
        return f"run {order} will {'not ' * (request == 'skip')}be flown{again}"


def checked_run(request: str, order: int | None, protocol: Protocol, history: History) -> int:
    """With no `order`, the last run is repeated, and the next is skipped."""
    if order is None:
        slots = (
            [x.slot for x in history.measured[-1:]]
            if request == "repeat"
            else history.to_fly(protocol)
        )
        if not slots:
            raise ScenarioError(f"--{request}", f"there is no run to {request}")
        order = slots[0].order
    if not 1 <= order <= protocol.runs:
        raise ScenarioError(f"--{request}", f"the runs are numbered from 1 to {protocol.runs}")
    if request == "repeat" and not (history.attempts_at(order) or order in history.skipped):
        raise ScenarioError("--repeat", f"run {order} has not been flown yet")
    return order


def invalid_runs(history: History) -> list[int]:
    """Those whose last attempt was whole, and did not count."""
    last = {each.slot.order: each for each in history.measured}
    return sorted(order for order, each in last.items() if each.is_whole and each.judged["faults"])


def note_requests(journal: Journal, protocol: Protocol, **asked: Sequence[str]) -> None:
    """Those of a command line, by `repeat` and `skip`. None is noted unless all can be met."""
    history, requests = journal.history, []
    for request, texts in asked.items():
        for word in " ".join(texts).replace(",", " ").split():
            if (request, word) == ("repeat", "invalid"):
                requests += [(request, order) for order in invalid_runs(history)]
            else:
                order = read_as(WholeNumber(), f"--{request}", word, "")
                requests.append((request, checked_run(request, order, protocol, history)))
    for request, order in requests:
        journal.add(request, order=order)
