import numpy as np
import pytest

from latparse._adam import Adam


def test_it_finds_the_bottom_of_a_bowl():
    weights, bottom = np.zeros(3), np.array([1.0, -2.0, 0.5])
    adam = Adam(weights, decay=0, forgetting=0.01)
    for step in range(500):
        adam.step(weights - bottom, 0.05 * (1 - step / 500))
    assert weights == pytest.approx(bottom, abs=1e-3)


@pytest.mark.parametrize(("unbiased", "change"), [(True, 0.1), (False, 0.5)])
def test_a_step_moves_only_its_rows(unbiased, change):
    weights = np.ones((2, 1))
    Adam(weights, 0.5, 0.04, unbiased).step(np.array([[100.0]]), 0.1, np.array([1]))
    assert weights.ravel() == pytest.approx([1, 1 - 0.1 * (change + 0.5)], abs=1e-6)
