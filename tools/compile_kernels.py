"""Fills Numba's cache, so that the first run starts as quickly as any other."""

from uwbloc.site.error_map import ErrorMap
from uwbloc.site.model import Site
from uwbloc.tracking.offline import offline_tracker
from uwbloc.tracking.rehearsal import rehearsal

mapped = Site(error_map=ErrorMap(is_used=True))
for estimator, smooth in (("fusion", False), ("fusion", True), ("ekf-p", False), ("ekf-pv", False)):
    site, stream = rehearsal(mapped)
    list(offline_tracker(site, estimator, smooth=smooth).run(stream))
