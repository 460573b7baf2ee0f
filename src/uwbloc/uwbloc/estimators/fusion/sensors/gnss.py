"""A GNSS fix, which the site's `geo` turns into a `Sighting` of the antenna."""

import math
from collections.abc import Iterator

import numpy as np

from uwbloc.estimators.anchors import Anchors
from uwbloc.estimators.fusion import parameters as p
from uwbloc.estimators.fusion.layout import Layout
from uwbloc.estimators.fusion.sensors.sighting import Sighting, SightingModel
from uwbloc.measurements import GnssFix
from uwbloc.models.geodesy import to_site
from uwbloc.site.model import Body


class Gnss(SightingModel):
    """Any receiver, from a phone's to RTK."""

    records = (GnssFix,)
    name = "GNSS"

    def __init__(self, body: Body, anchors: Anchors, layout: Layout) -> None:
        super().__init__(body, anchors, layout)
        self.mount_m = np.array(body.gnss.position_m)

    def sighting_of(self, measurement: GnssFix) -> Sighting | None:
        if not (datum := self.anchors.site.geo):
            return None
        stamp_ns, _, latitude_deg, longitude_deg, altitude_m, std_m, altitude_std_m = measurement
        std_m, altitude_std_m = std_m or p.UNSTATED_GNSS_STD_M, math.inf if altitude_m is None else altitude_std_m
        position_m = to_site(datum, latitude_deg, longitude_deg, datum.altitude_m if altitude_m is None else altitude_m)
        stds = std_m, std_m, altitude_std_m or p.ALTITUDE_FACTOR * std_m, math.inf
        return Sighting(stamp_ns, np.array(position_m), 0.0, np.diag(np.square(stds)))

    @classmethod
    def examples(cls) -> Iterator[list[GnssFix]]:
        yield [GnssFix(0, "", 50.00002, 4.00003, 1.0, 0.5)]
