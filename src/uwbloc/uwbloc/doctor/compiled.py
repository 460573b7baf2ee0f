"""Whether the filters are compiled."""

from contextlib import nullcontext

from uwbloc.doctor.finding import Finding, Level
from uwbloc.kernels import why_uncompiled
from uwbloc.kernels.cache import writable_folder
from uwbloc.kernels.dispatch import KERNELS
from uwbloc.kernels.jobs import Job, leaving_jobs_to
from uwbloc.site.error_map import ErrorMap
from uwbloc.site.model import Body, Radio, Site
from uwbloc.tracking.offline import offline_tracker
from uwbloc.tracking.rehearsal import rehearsal

_MAPPED = Site(error_map=ErrorMap(is_used=True))
_OF_STATED_HEIGHT = Site(bodies={"cart": Body("cart", {"tag": Radio()}, height_m=0.5)})
_RUNS = (
    (_MAPPED, "fusion", False),
    (_OF_STATED_HEIGHT, "fusion", False),
    (_MAPPED, "fusion", True),
    (Site(), "ekf-p", False),
    (Site(), "ekf-pv", False),
)


def compiled(*, compiles: bool) -> Finding:
    """Runs each filter for a moment. Unless it `compiles`, what is not in the cache is only counted."""
    if reason := why_uncompiled():
        return Finding(Level.NOTE, f"the filters are not compiled, as {reason}", "Unset it.")
    missing: list[Job] = []
    with nullcontext() if compiles else leaving_jobs_to(missing.append):
        for like, estimator, smooth in _RUNS:
            site, stream = rehearsal(like)
            list(offline_tracker(site, estimator, smooth=smooth).run(stream))
    if failed := next((each for each in KERNELS.values() if each.fault), None):
        return Finding(Level.BROKEN, f"Numba cannot compile {failed.name}: {failed.fault}", "Try another Numba.")
    folder = writable_folder()
    if not folder and (missing or compiles):
        return Finding(Level.BROKEN, "compiled filters cannot be kept", "Set NUMBA_CACHE_DIR to a folder to write in.")
    if missing:
        advice = f"The first run does that, or `uwbloc doctor --compile` now. They are kept in {folder}."
        return Finding(Level.NOTE, f"the filters are not compiled yet: {len(missing)} parts are missing", advice)
    return Finding(Level.OK, "the filters are compiled")
