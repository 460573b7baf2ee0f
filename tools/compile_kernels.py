"""Fills Numba's cache, so that the first run starts as quickly as any other."""

from uwbloc.site.model import Site
from uwbloc.tracking.offline import offline_tracker
from uwbloc.tracking.rehearsal import rehearsal

for estimator, smooth in (("fusion", False), ("fusion", True), ("ekf-p", False), ("ekf-pv", False)):
    site, stream = rehearsal(Site())
    list(offline_tracker(site, estimator, smooth=smooth).run(stream))
