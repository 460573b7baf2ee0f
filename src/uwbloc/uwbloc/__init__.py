"""Positions from ultra-wideband radios. What is named here is public, and `docs/api.md` describes it."""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from uwbloc.errors import InputError as InputError
    from uwbloc.estimates import Estimate as Estimate
    from uwbloc.estimates import Status as Status
    from uwbloc.measurements import AnchorReport as AnchorReport
    from uwbloc.measurements import Arrival as Arrival
    from uwbloc.measurements import ArrivalEpoch as ArrivalEpoch
    from uwbloc.measurements import FixLag as FixLag
    from uwbloc.measurements import GnssFix as GnssFix
    from uwbloc.measurements import ImuSample as ImuSample
    from uwbloc.measurements import InitialPose as InitialPose
    from uwbloc.measurements import LocaliserPose as LocaliserPose
    from uwbloc.measurements import OdometryPose as OdometryPose
    from uwbloc.measurements import PositionFix as PositionFix
    from uwbloc.measurements import Range as Range
    from uwbloc.measurements import RangeEpoch as RangeEpoch
    from uwbloc.measurements import Tdoa as Tdoa
    from uwbloc.measurements import TdoaEpoch as TdoaEpoch
    from uwbloc.measurements import TruePose as TruePose
    from uwbloc.measurements import Velocity as Velocity
    from uwbloc.recordings.opening import open_recording as open_recording
    from uwbloc.simulation.scenario import load_scenario as load_scenario
    from uwbloc.simulation.simulator import simulate as simulate
    from uwbloc.site.loading import load_site as load_site
    from uwbloc.site.loading import site_from_mapping as site_from_mapping
    from uwbloc.tracking.offline import track as track
    from uwbloc.tracking.tracker import Tracker as Tracker

# Each is imported when it is first used, so that `uwbloc --help` loads no NumPy.
_NAMES = {
    "errors": "InputError",
    "estimates": "Estimate Status",
    "measurements": "AnchorReport Arrival ArrivalEpoch FixLag GnssFix ImuSample InitialPose LocaliserPose OdometryPose "
    "PositionFix Range RangeEpoch Tdoa TdoaEpoch TruePose Velocity",
    "recordings.opening": "open_recording",
    "simulation.scenario": "load_scenario",
    "simulation.simulator": "simulate",
    "site.loading": "load_site site_from_mapping",
    "tracking.offline": "track",
    "tracking.tracker": "Tracker",
}
_MODULES = {name: module for module, names in _NAMES.items() for name in names.split()}

if not TYPE_CHECKING:
    __all__ = list(_MODULES)

    def __getattr__(name: str) -> object:
        if name not in _MODULES:
            raise AttributeError(f"module 'uwbloc' has no attribute '{name}'")
        return getattr(importlib.import_module(f"uwbloc.{_MODULES[name]}"), name)
