"""What can stop a flight."""

from collections.abc import Iterator
from contextlib import contextmanager


class ScenarioError(ValueError):
    """A scenario cannot be flown. It is a ValueError, and keeps its arguments as attributes.

    Parameters
    ----------
    key : str
        The dotted key at fault. It is empty if the fault is the whole file's.
    cause : str
        What is wrong.
    place : str, default ""
        Where the value was written, such as a file and a line.

    Examples
    --------
    >>> from acbf_filter import ScenarioError, load_scenario
    >>> try:
    ...     load_scenario("case1", {"filter.etaa": 0.05})
    ... except ScenarioError as error:
    ...     print(error.cause)
    unknown key. Did you mean filter.eta?
    """

    def __init__(self, key: str, cause: str, place: str = "") -> None:
        super().__init__(key, cause, place)
        self.key, self.cause, self.place = key, cause, place

    def __str__(self) -> str:
        return ": ".join(part for part in (self.place, self.key, self.cause) if part)


class FlightError(RuntimeError):
    """A flight could not be flown to its end. It is a RuntimeError, whose text says why.

    Examples
    --------
    >>> from acbf_filter import FlightError, load_scenario, simulate
    >>> unstable = load_scenario("case4", {"filter.enabled": False, "automation.gain": -1000})
    >>> try:
    ...     simulate(unstable)
    ... except FlightError as error:
    ...     print("diverged" in str(error))
    True
    """


@contextmanager
def reading(path: object) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise ScenarioError("", f"cannot be read: {error.strerror}", str(path)) from None


@contextmanager
def writing(path: object) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise FlightError(f"cannot write {path}: {error.strerror or error}") from None
