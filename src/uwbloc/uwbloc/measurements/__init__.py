"""The one stream: what every device, recording and simulation yields. `kinds` says how each record is handled.

Units are SI, stamps are integer nanoseconds, and quaternions are (x, y, z, w). A value that is not reported is None.
"""

from typing import NamedTuple, TypeAlias

Vector: TypeAlias = tuple[float, float, float]
Quaternion: TypeAlias = tuple[float, float, float, float]

NS_PER_S = 1_000_000_000
GRAVITY_MPS2 = 9.81
ORIGIN: Vector = (0.0, 0.0, 0.0)
NO_ROTATION: Quaternion = (0.0, 0.0, 0.0, 1.0)
THE_ONLY_BODY = ""  # the `body` of a measurement whose source does not name one


class Range(NamedTuple):
    """The measured distance from a tag to one anchor."""

    anchor: str
    distance_m: float
    std_m: float | None = None
    rx_power_dbm: float | None = None
    fp_power_dbm: float | None = None


class RangeEpoch(NamedTuple):
    """The ranges that one tag measured at one time: one or many."""

    stamp_ns: int
    tag: str
    ranges: tuple[Range, ...]


class Tdoa(NamedTuple):
    """The tag's distance to anchor b minus its distance to anchor a."""

    anchor_a: str
    anchor_b: str
    difference_m: float
    std_m: float | None = None


class TdoaEpoch(NamedTuple):
    """The differences of one tag at one time. Two that share an anchor share that anchor's error."""

    stamp_ns: int
    tag: str
    differences: tuple[Tdoa, ...]


class Arrival(NamedTuple):
    """When a blink reached one anchor, in DW1000 ticks: 40 bits of 15.65 ps."""

    anchor: str
    ticks: int


class ArrivalEpoch(NamedTuple):
    """One blink of a tag, as heard by synchronised anchors."""

    stamp_ns: int
    tag: str
    arrivals: tuple[Arrival, ...]


class PositionFix(NamedTuple):
    """A tag's position as its own radio solved it. `quality` is the device's score from 0 to 100, and no variance."""

    stamp_ns: int
    tag: str
    position_m: Vector
    quality: float | None = None


class LaggedFix(PositionFix):
    """What an estimator gets in place of a fix that is known to lag."""

    lag_s: float = 0.0
    is_stated: bool = False  # by the site file; else the lag follows from the kit's manual


class FixLag(NamedTuple):
    """From this stamp on, a tag's fixes are means of its latest solutions, whose mean age is `lag_s`."""

    stamp_ns: int
    tag: str
    lag_s: float


class AnchorReport(NamedTuple):
    """Where a device says that an anchor is. The site file's word counts for more."""

    stamp_ns: int
    anchor: str
    position_m: Vector


class ImuSample(NamedTuple):
    """Specific force (+9.81 up at rest) and angular rate in the IMU's axes. A bare accelerometer has no rate."""

    stamp_ns: int
    body: str
    acceleration_mps2: Vector
    angular_rate_radps: Vector | None


class OdometryPose(NamedTuple):
    """A body's pose by its wheels or its VIO, in that source's own drifting frame."""

    stamp_ns: int
    body: str
    position_m: Vector
    orientation: Quaternion


class LocaliserPose(NamedTuple):
    """A body's pose in a navigation map, by AMCL, SLAM or the like, with the deviation of each axis and of the yaw.

    `covariance_m2` is xx, xy and yy, where x and y are not known alike. A z of exactly 0 is a 2D localiser's.
    """

    stamp_ns: int
    body: str
    position_m: Vector
    orientation: Quaternion
    std_m: float | None = None
    yaw_std_rad: float | None = None
    covariance_m2: Vector | None = None


class GnssFix(NamedTuple):
    """A GNSS antenna's place on WGS 84, with the deviation of each horizontal axis and of the altitude."""

    stamp_ns: int
    body: str
    latitude_deg: float
    longitude_deg: float
    altitude_m: float | None
    std_m: float | None = None
    altitude_std_m: float | None = None


class Velocity(NamedTuple):
    """A body's mean velocity in the site frame since its previous `Velocity`, and the deviation of each axis."""

    stamp_ns: int
    body: str
    velocity_mps: Vector
    std_mps: float


class InitialPose(NamedTuple):
    """A person's or a program's word on where a body is in the site frame. `position_m` None gives the yaw alone."""

    stamp_ns: int
    body: str
    position_m: tuple[float, float] | None
    yaw_rad: float
    position_std_m: float = 0.5
    yaw_std_rad: float = 0.26


class TruePose(NamedTuple):
    """Ground truth. It is no `Measurement`, so that no estimator can be given it."""

    stamp_ns: int
    body: str
    position_m: Vector
    orientation: Quaternion | None = None


Measurement: TypeAlias = (
    RangeEpoch
    | TdoaEpoch
    | ArrivalEpoch
    | PositionFix
    | FixLag
    | ImuSample
    | OdometryPose
    | LocaliserPose
    | GnssFix
    | Velocity
    | AnchorReport
    | InitialPose
)
Recorded: TypeAlias = Measurement | TruePose
