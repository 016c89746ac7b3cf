"""The refusal of a design."""

import math


class DesignError(ValueError):
    """A design breaks an assumption that the proofs need. It is a ValueError.

    Parameters
    ----------
    subject : str
        The argument at fault, such as "plant" or "eta". It is kept as an attribute.
    cause : str
        What is wrong with it. It is kept as an attribute too.

    Examples
    --------
    >>> from acbf_filter import DesignError, PilotModel
    >>> try:
    ...     PilotModel(lag=0)
    ... except DesignError as error:
    ...     print(error)
    lag: must be positive and finite, not 0
    """

    def __init__(self, subject: str, cause: str) -> None:
        super().__init__(subject, cause)
        self.subject, self.cause = subject, cause

    def __str__(self) -> str:
        return f"{self.subject}: {self.cause}"


def require_positive(**values: float) -> None:
    for name, value in values.items():
        if not 0 < value < math.inf:
            raise DesignError(name, f"must be positive and finite, not {value}")


def require_not_negative(**values: float) -> None:
    for name, value in values.items():
        if not 0 <= value < math.inf:
            raise DesignError(name, f"must be finite and not negative, not {value}")


def require_one_of(name: str, value: str, options: tuple[str, ...]) -> None:
    if value not in options:
        raise DesignError(name, f"must be one of {', '.join(options)}, not {value!r}")
