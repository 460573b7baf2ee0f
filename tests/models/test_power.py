import numpy as np
import pytest

from uwbloc.models.power import first_path_power_dbm, is_obstructed, rx_power_dbm


def test_the_register_formulas():
    assert rx_power_dbm(8000, 1024) == pytest.approx(30 - 121.74)  # 8000 * 2^17 / 2^20 = 1000
    assert rx_power_dbm(8000, 1024, prf_mhz=16) == pytest.approx(30 - 113.77)
    assert first_path_power_dbm((2000, 3000, 6000), 700) == pytest.approx(20 - 121.74)  # (7000 / 700)² = 100


@pytest.mark.parametrize(
    ("rx", "first", "expected"), [(-80, -90.1, True), (-80, -90, False), (None, -99, False), (0, None, False)]
)
def test_the_gap_must_exceed_the_threshold(rx, first, expected):
    assert is_obstructed(rx, first, 10) is expected


@pytest.mark.parametrize(("threshold_db", "hits", "false_alarms"), [(6, 0.633, 0.271), (10, 0.423, 0.062)])
def test_the_rates_on_labelled_real_ranges(shared, threshold_db, hits, false_alarms):
    rows = np.loadtxt(shared / "nlos/ghent-university.csv", delimiter=",", skiprows=1, usecols=(3, 4, 5))
    flagged = np.array([is_obstructed(rx, first, threshold_db) for _, rx, first in rows.tolist()])
    rates = [flagged[rows[:, 0] == label].mean() for label in (1, 0)]
    assert rates == pytest.approx((hits, false_alarms), abs=0.001)
