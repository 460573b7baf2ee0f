"""`particle`: the particle filter of Ridolfi et al., section 4.1."""

from functools import partial

import numpy as np

from uwbloc.estimates import Estimate
from uwbloc.estimators.anchors import Anchors
from uwbloc.estimators.published.sport.cloud import Cloud, ParticleSettings
from uwbloc.estimators.published.studio.tagged_body import TaggedBody
from uwbloc.site.area import Area
from uwbloc.site.model import Body

_MOST_SHOWN = 250  # of each cloud: enough to see its shape, and light enough to send with every estimate


class ParticleFilter(TaggedBody):
    """A cloud for each tag, kept inside the body's `area` if the site file gives one."""

    Settings = ParticleSettings

    def __init__(self, body: Body, anchors: Anchors, settings: ParticleSettings) -> None:
        area = None if body.area is None else Area(anchors.site.zones[body.area])
        super().__init__(body, anchors, settings, partial(Cloud.about, settings, area))

    def estimate(self, stamp_ns: int | None = None) -> Estimate | None:
        if not (estimate := super().estimate(stamp_ns)):
            return None
        clouds = [belief.particles for _, _, belief in self._live_tags() if isinstance(belief, Cloud)]
        shown = [cloud[:3, :: -(-cloud.shape[1] // _MOST_SHOWN)].T for cloud in clouds]
        return estimate._replace(particles_m=np.concatenate(shown))
