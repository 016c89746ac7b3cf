"""What a method gives the one step. A new one is a subclass, and a line in registry.py."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import replace
from enum import Enum
from functools import cached_property
from itertools import product
from typing import Any, ClassVar, NamedTuple, Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

from acbf_filter.safety.datatypes.arrays import Matrix, PerAxis, Vector
from acbf_filter.safety.datatypes.constraint import Constraints, Interval
from acbf_filter.safety.datatypes.decision import Decision
from acbf_filter.safety.datatypes.errors import DesignError
from acbf_filter.safety.datatypes.tick import Tick
from acbf_filter.safety.methods.certificate import Assumption, AxisBounds, Bound, Certificate
from acbf_filter.safety.methods.tuning import Tuning
from acbf_filter.safety.model.baseline import FlightState, Model, design_model
from acbf_filter.safety.model.coupled import CoupledSystem
from acbf_filter.safety.model.effector import most_assistance
from acbf_filter.safety.model.families.pilots import Pilot, PilotFamily, boxes, ends
from acbf_filter.safety.model.pilot import can_be_simulated
from acbf_filter.safety.timing.decay import Decay

Result = TypeVar("Result")


class Feature(Enum):
    """What a method may refuse. Every other feature works with every method."""

    SEVERAL_AXES = "several axes"
    INLINE = "the inline node"
    CERTIFICATE = "a certificate"


class Keep(Protocol):
    """Gives what `make` gives, perhaps from an earlier run. The key determines it."""

    def __call__(self, key: str, notice: str, make: Callable[[], Result]) -> Result: ...


class Constants(Protocol):
    """A method's part of a tick: a named tuple with these three `compilable` methods.

    `own` is the method's memory, which is arrays that they change in place.
    """

    def advance(self, own: Any, flight: FlightState, tick: Tick) -> None:
        """Bring the memory up to this tick, where the flight's state is already."""

    def constrain(
        self, own: Any, flight: FlightState, tick: Tick, qp: Constraints, figures: Matrix
    ) -> None:
        """Add the method's rows, which admit zero in its safe set, and report its figures."""

    def guard(self, own: Any, flight: FlightState, tick: Tick, direction: PerAxis) -> Interval:
        """The multiples of `direction` that are safe for as long as an answer is held."""


class Filling(NamedTuple):
    """How some assistance fills a corridor, with an entry of each array for each of its values."""

    signal: int  # the outputs come first, and then the states that are bounded
    pilots: list[Pilot]
    shares: Vector  # of the corridor, for the pilot who will be moved furthest
    whose: NDArray[np.int64]  # that pilot's place


class Method(ABC):
    """A method for one system and one tuning. Each part is designed when it is first needed."""

    label: ClassVar[str]  # in a window, a summary and a report
    title: ClassVar[str]  # in a sentence
    figures: ClassVar[tuple[str, ...]]  # the fields of a Decision that it reports
    room: ClassVar[str]  # what it keeps the flight in, such as a tube
    width: ClassVar[str]  # the setting that this is proportional to
    settings: ClassVar[tuple[str, ...]]  # those of a Tuning that it reads, and the step does not
    tolerance: ClassVar[float] = 0.0  # the share by which its bound may be passed between ticks
    covers_plant_family: ClassVar[bool] = False  # whether its bounds hold for a plant's variations
    covers_trims: ClassVar[bool] = False  # and for an effector that integrates
    refusals: ClassVar[Mapping[Feature, str]] = {}  # each with its reason, as a clause
    # The bounds on the output that `identify` tries, in RMS errors and the tightest first. With
    # none it does not tune the method, and flies it as it is given.
    trial_bounds: ClassVar[tuple[float, ...]] = ()

    def __init__(self, system: CoupledSystem, tuning: Tuning, keep: Keep) -> None:
        if system.plant.axes > 1:
            self.require(Feature.SEVERAL_AXES)
        if (
            any(tuning.state_corridors)
            and "state_corridors" not in self.settings
            and tuning.enabled
        ):
            raise DesignError(
                "state_corridors", f"{self.title} keeps none, and the earned one does"
            )
        if effector := system.plant.effector:
            if effector.integrates and not self.covers_trims:
                raise DesignError(
                    "effector.integrates",
                    f"{self.title} needs every departure to fade once the assistance stops, and "
                    "that of a standing trim never does. Use the earned method",
                )
            tuning = replace(tuning, limit=min(tuning.limit, most_assistance(effector)))
        if tuning.witness != "error" and "witness" not in self.settings and tuning.enabled:
            cause = (
                f"{self.title} reads the state and the target. Only the earned one can do without"
            )
            raise DesignError("witness", cause)
        self.system, self.tuning, self.keep = system, tuning, keep

    @classmethod
    def require(cls, feature: Feature) -> None:
        if feature in cls.refusals:
            cause = f"{cls.refusals[feature]}, so it cannot have {feature.value}"
            raise DesignError("method", cause)

    @property
    @abstractmethod
    def constants(self) -> Constants:
        """Raises DesignError if the design breaks an assumption of the method's proofs."""

    @property
    @abstractmethod
    def decay(self) -> Decay: ...

    @abstractmethod
    def new_memory(self) -> Any: ...

    @property
    @abstractmethod
    def output_bounds(self) -> list[Bound]:
        """The furthest that each axis's output can be moved. It must be quick."""

    @property
    @abstractmethod
    def assumptions(self) -> list[Assumption]: ...

    def certificate(self, *, in_ticks: bool) -> Certificate:
        """A flight that is not `in_ticks` is the inline node's."""
        each = zip(self.output_bounds, self.system.assist_degrees, strict=True)
        return Certificate(
            axes=[AxisBounds(max_output_deviation=x, relative_degree=k) for x, k in each],
            assumptions=[x for x in self.assumptions if in_ticks or not x.of_ticks],
            width=getattr(self.tuning, self.width),
            families=self.families if "family" in self.settings else (),
        )

    def require_decay(self) -> None:  # noqa: B027
        """Raises DesignError if a departure may stay for good, as the inline node forbids."""

    def narrowed(self, share: float) -> "Method":
        """The same with only that share of its room."""
        changed: dict[str, Any] = {self.width: share * getattr(self.tuning, self.width)}
        return type(self)(self.system, replace(self.tuning, **changed), self.keep)

    def width_for(self, bound: float) -> float:
        """The value of its `width` that keeps the first output within the bound."""
        return bound

    def warnings(self, command_unit: str) -> list[str]:
        """Of a design that flies, but not as its user may expect."""
        return []

    @property
    def family(self) -> PilotFamily:
        """The pilots that it is designed for, if it looks beyond the model pilot."""
        return self.families[0]

    @property
    def families(self) -> list[PilotFamily]:
        """That of each axis."""
        return [self.tuning.family or PilotFamily()] * self.system.plant.axes

    @property
    def extreme_pilots(self) -> list[Pilot]:
        """Those of the family whom assistance is likely to move furthest."""
        corners = (x for box in boxes(self.family) for x in product(*zip(*ends(box), strict=True)))
        return [Pilot(*each) for each in dict.fromkeys(corners)]

    @property
    def reads_state(self) -> bool:
        """If not, it decides the same whatever it is told of the plant's state and the target."""
        return True

    @property
    def checkpoints(self) -> int:
        """How many times in a step its guard looks at."""
        return 0

    def fillings(self, axis: int, reason: int, assistance: Vector, ticks: int) -> list[Filling]:
        """Of the corridors that give that reason on an axis. Each value is held for `ticks`."""
        return []

    def cross_gap(self, own: Any, tick: Tick) -> None:  # noqa: B027
        """Before `advance`, after lost ticks. This is not compiled, so any gap can be crossed."""

    def departure(self, own: Any, flight: FlightState) -> Matrix:
        """The state z of `decay`. It may be a view of the memory."""
        return flight.true_deviation[None]

    def clear_departure(self, own: Any, flight: FlightState) -> None:
        flight.true_deviation[:] = flight.deviation[:] = 0.0

    def in_wider_room(self, decision: Decision, share: float) -> Decision:
        """With its figures for a room of which this method's own is that share."""
        return decision

    @cached_property
    def model(self) -> Model:
        system, tuning = self.system, self.tuning
        plant, limb = system.plant, system.pilot.limb_frequency
        can_fly = can_be_simulated(plant.axes, system.delays[0], limb) and not plant.unmeasured
        if tuning.baseline == "model" and not can_fly:
            raise DesignError(
                "baseline",
                "model needs every state of the pilot and the plant to be measured, so it cannot "
                "have a delay, a limb, a feedthrough or a second axis. Use auto or counterfactual"
                + ". An effector's position is not measured either"
                * (plant.unmeasured > plant.bare.unmeasured),
            )
        if tuning.baseline == "model" and not self.reads_state:
            cause = "model flies the target, which the stick as witness does not read. Use auto"
            raise DesignError("baseline", cause)
        return design_model(
            system,
            tuning.sample_time,
            tuning.stick_bandwidth,
            counterfactual=tuning.baseline == "counterfactual"
            or not (can_fly and self.reads_state),
            true_time=tuning.true_time,
        )
