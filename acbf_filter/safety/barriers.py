"""The three barriers, as constraints on the assistance."""

from acbf_filter.safety.arrays import Vector
from acbf_filter.safety.coupled import CoupledSystem
from acbf_filter.safety.decision import Reason
from acbf_filter.safety.mismatch import Mismatch
from acbf_filter.safety.qp import Constraint
from acbf_filter.safety.tube import Tube
from acbf_filter.safety.workload import workload_sensitivity


class Barriers:
    """L_0 b + alpha(b) + L_ga b y_a >= 0 for each of b_1, b_2 and b_3."""

    def __init__(self, system: CoupledSystem, eta: float, gamma: float, gamma3: float) -> None:
        self.tube = Tube(system, eta)
        self.mismatch = Mismatch(system, self.tube, gamma)
        self._system = system
        self._gamma3 = gamma3
        self._tube_sensitivity = -2 * self.tube.gramian @ system.b

    def constraints(
        self, e: Vector, y_baseline: Vector
    ) -> tuple[Constraint, Constraint, Constraint]:
        """The QP's rows at the deviation e = x - baseline.

        The envelope's own state cancels from the workload rows (Theorem 1), which leaves
        |Delta + L_ga w_p y_a| <= M. The tube's row has L_0 b_3 = |S e|^2 (Lemma 1).
        """
        felt = self._system.s.dot(e)
        y = y_baseline + felt
        delta, bound = self.mismatch.between(y, y_baseline), self.mismatch.bound(y_baseline)
        sensitivity = workload_sensitivity(y, self._system.hab)
        return (
            Constraint(bound + delta, sensitivity, Reason.WORKLOAD_LOWER),
            Constraint(bound - delta, -sensitivity, Reason.WORKLOAD_UPPER),
            Constraint(
                float(felt.dot(felt)) + self._gamma3 * self.tube.barrier(e),
                float(self._tube_sensitivity.dot(e)),
                Reason.DEVIATION_TUBE,
            ),
        )
