"""The filter decides as it did when these flights were recorded."""

import numpy as np
import pytest
from pinned import FLIGHTS, FOLDER, decide


@pytest.mark.parametrize("name", FLIGHTS)
def test_each_recorded_decision_is_made_again(name):
    with np.load(FOLDER / f"{name}.npz") as file:
        reasons, figures = decide(name, *(file[x].tolist() for x in ("times", "states", "axes")))
        np.testing.assert_allclose(figures, file["figures"], rtol=1e-4, atol=1e-7)
        ticks = zip(reasons, file["reasons"].tolist(), strict=True)
        differing = [{*found, *recorded} for found, recorded in ticks if found != recorded]
    # On two axes the answer may lie on two rows at once, and the processor's rounding names one.
    assert len(differing) <= 2 * name.startswith("two_axes")
    assert all(each <= {"workload_upper", "workload_lower", "deviation_tube"} for each in differing)
