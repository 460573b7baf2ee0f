"""An estimate as a place on Earth."""

from sensor_msgs.msg import NavSatFix, NavSatStatus

from uwbloc.estimates import Estimate, Status
from uwbloc.measurements import NS_PER_S
from uwbloc.models.geodesy import to_earth
from uwbloc.models.rotations import yaw_rotation
from uwbloc.site.model import Datum


def geo_fix_of(estimate: Estimate, datum: Datum, frame: str) -> NavSatFix:
    """That of the body's origin, with the covariance along east, north and up. A lost body has no fix."""
    fix, axes = NavSatFix(), yaw_rotation(datum.yaw_rad)
    fix.header.frame_id = frame
    fix.header.stamp.sec, fix.header.stamp.nanosec = divmod(estimate.stamp_ns, NS_PER_S)
    fix.status.status = NavSatStatus.STATUS_NO_FIX if estimate.status is Status.LOST else NavSatStatus.STATUS_FIX
    fix.latitude, fix.longitude, fix.altitude = to_earth(datum, tuple(estimate.position_m.tolist()))
    fix.position_covariance = (axes @ estimate.position_covariance @ axes.T).ravel()
    fix.position_covariance_type = NavSatFix.COVARIANCE_TYPE_KNOWN
    return fix
