"""Between WGS 84 and a site's frame.

    (east, north) = s (sin α, cos α) (1 + h/R)        up = altitude - h

s and α are the length and the azimuth of the geodesic from the site's origin, whose altitude is h (Karney, "Algorithms
for geodesics"). Unlike in a tangent plane, a level yard so stays level, however wide it is.
"""

import cmath
import math

from uwbloc.measurements import Vector
from uwbloc.site.model import Datum

_EARTH_RADIUS_M = 6_371_000.0


def to_site(datum: Datum, latitude_deg: float, longitude_deg: float, altitude_m: float) -> Vector:
    """A place on Earth in the site's frame."""
    from geographiclib.geodesic import Geodesic

    line = Geodesic.WGS84.Inverse(datum.latitude_deg, datum.longitude_deg, latitude_deg, longitude_deg)
    flat_m = cmath.rect(line["s12"] * _stretch(datum), math.radians(90 - line["azi1"]) - datum.yaw_rad)
    return flat_m.real, flat_m.imag, altitude_m - datum.altitude_m


def to_earth(datum: Datum, position_m: Vector) -> Vector:
    """The latitude, the longitude and the altitude of a point of the site."""
    from geographiclib.geodesic import Geodesic

    distance_m, angle_rad = cmath.polar(complex(*position_m[:2]))
    azimuth_deg = 90 - math.degrees(angle_rad + datum.yaw_rad)
    line = Geodesic.WGS84.Direct(datum.latitude_deg, datum.longitude_deg, azimuth_deg, distance_m / _stretch(datum))
    return line["lat2"], line["lon2"], datum.altitude_m + position_m[2]


def _stretch(datum: Datum) -> float:
    return 1 + datum.altitude_m / _EARTH_RADIUS_M
