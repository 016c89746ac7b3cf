"""The refusal of a design."""

import math


class DesignError(ValueError):
    """A design breaks an assumption that the proofs need."""

    def __init__(self, subject: str, cause: str) -> None:
        super().__init__(subject, cause)
        self.subject = subject  # the argument at fault, such as "plant" or "eta"
        self.cause = cause

    def __str__(self) -> str:
        return f"{self.subject}: {self.cause}"


def require_positive(**values: float) -> None:
    for name, value in values.items():
        if not 0 < value < math.inf:
            raise DesignError(name, f"must be positive and finite, not {value}")


def require_one_of(name: str, value: str, options: tuple[str, ...]) -> None:
    if value not in options:
        raise DesignError(name, f"must be one of {', '.join(options)}, not {value!r}")
