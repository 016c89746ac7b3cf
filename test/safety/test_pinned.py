"""The filter decides as it did when these flights were recorded."""

import numpy as np
import pytest
from pinned import FLIGHTS, FOLDER, decide


@pytest.mark.parametrize("name", FLIGHTS)
def test_each_recorded_decision_is_made_again(name):
    with np.load(FOLDER / f"{name}.npz") as file:
        reasons, figures = decide(name, *(file[x].tolist() for x in ("times", "states", "axes")))
        np.testing.assert_allclose(figures, file["figures"], rtol=1e-4, atol=1e-7)
        assert reasons == file["reasons"].tolist()
