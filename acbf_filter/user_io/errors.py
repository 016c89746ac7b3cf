"""What can stop a flight."""


class ScenarioError(ValueError):
    """A scenario cannot be flown. The message names the place, the key and the cause."""

    def __init__(self, key: str, cause: str, place: str = "") -> None:
        super().__init__(key, cause, place)
        self.key, self.cause, self.place = key, cause, place

    def __str__(self) -> str:
        return ": ".join(part for part in (self.place, self.key, self.cause) if part)


class FlightError(RuntimeError):
    """A flight could not be flown to its end."""
