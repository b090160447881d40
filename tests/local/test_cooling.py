"""The cooling schedule that the annealing engines share."""

import numpy as np
import pytest

from pyomo_submod.local.cooling import EXPONENTIAL_DRAWS, Cooling, temperature_accepting


def temperatures(cooling, accepted):
    return [cooling.advance(step / 1000, accepted(step)) for step in range(1, 1001)]


def test_plain_cooling_is_geometric():
    found = temperatures(Cooling(100.0, 0.01), lambda step: 0.5)
    assert found == pytest.approx(np.geomspace(100.0, 0.01, 1001)[1:])


def test_cooling_hurries_while_many_moves_pass_and_still_ends_on_time():
    plain = temperatures(Cooling(100.0, 0.01, busy=0.1), lambda step: 0.1)
    hurried = temperatures(Cooling(100.0, 0.01, busy=0.1), lambda step: 0.4 * (step <= 100))
    assert hurried[99] < plain[300]
    assert hurried[-2] > hurried[-1] == pytest.approx(0.01)


@pytest.mark.parametrize("share", [0.02, 0.3, 0.8])
def test_the_chosen_temperature_passes_the_share_asked_for(share):
    rises = np.random.default_rng(0).lognormal(0, 3, 500)
    temperature = temperature_accepting(np.concatenate((rises, -rises, [0, np.inf])), share)
    passed = (rises[:, None] <= temperature * EXPONENTIAL_DRAWS).mean()
    assert passed == pytest.approx(share, abs=0.005)


def test_no_rise_gives_no_temperature():
    assert temperature_accepting(np.array([0.0, -1.0]), 0.5) == 0


def test_a_long_pause_skips_no_temperatures():
    cooling = Cooling(100.0, 0.01)
    found = np.array([cooling.advance(step / 1000) for step in (*range(200), *range(600, 1001))])
    assert (found[1:] / found[:-1]).min() > 0.8
    assert found[-1] == pytest.approx(0.01)
