import math

import pytest

from uwbloc.models.geodesy import to_earth, to_site
from uwbloc.site.model import Datum


@pytest.mark.parametrize(("yaw_rad", "north", "east"), [(0, (0, 1), (1, 0)), (math.pi / 2, (1, 0), (0, -1))])
def test_a_thousandth_of_a_degree_at_the_equator(yaw_rad, north, east):
    """On WGS 84, a degree there is 110,574.3 m of latitude and 111,319.5 m of longitude."""
    datum = Datum(0.0, 30.0, 0.0, yaw_rad)
    assert to_site(datum, 0.001, 30.0, 2.0) == pytest.approx((110.5743 * north[0], 110.5743 * north[1], 2), abs=1e-3)
    assert to_site(datum, 0.0, 30.001, 0.0) == pytest.approx((111.3195 * east[0], 111.3195 * east[1], 0), abs=1e-3)


@pytest.mark.parametrize("datum", [Datum(51.05, 3.72, 50, -0.7), Datum(-33.9, 179.9995, 2400, 3.0), Datum(89.9999, 0)])
def test_there_and_back(datum):
    assert to_site(datum, *to_earth(datum, (-300.0, 420.0, 4.0))) == pytest.approx((-300, 420, 4), abs=1e-6)
