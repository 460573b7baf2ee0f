"""A site as the program sees it: anchors, bodies and zones. `docs/site-file.md` describes the file."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias

from uwbloc.measurements import NO_ROTATION, ORIGIN, Quaternion, Vector
from uwbloc.site.error_map import ErrorMap

Motion: TypeAlias = Literal["static", "person", "vehicle", "drone"]
Side: TypeAlias = Literal["below", "above"]
Point: TypeAlias = tuple[float, float]

# By the name of its kind, a sensor's key in the site file and field of a `Body`.
SENSOR_KEYS = {"imu": "imu", "odometry": "odometry", "velocity": "velocity", "poses": "pose", "gnss": "gnss"}


@dataclass(frozen=True)
class Radio:
    """An anchor or a tag. A range reads `scale * distance + anchor.offset_m + tag.offset_m`."""

    position_m: Vector = ORIGIN  # in the site frame for a fixed anchor, else in its body's frame
    offset_m: float = 0.0
    std_m: float | None = None  # of the position, where that is rough or surveyed
    is_fixed: bool = False  # whether a survey or a calibration must leave the position as it is
    fix_lag_s: float | None = None  # of a tag's own fixes


@dataclass(frozen=True)
class Sensor:
    """An IMU, an odometry, a velocity, a localiser or a GNSS antenna. Of odometry and velocity no mount is used."""

    topic: str | None = None
    position_m: Vector = ORIGIN
    orientation: Quaternion = NO_ROTATION  # turns the sensor's axes into the body's
    time_offset_s: float = 0.0  # added to its stamps, to put them on the radio's clock


@dataclass(frozen=True)
class Zone:
    """A part of the floor: a polygon less its holes, fixed to the site or to a body."""

    outline_m: tuple[Point, ...]
    holes_m: tuple[tuple[Point, ...], ...] = ()
    body: str | None = None


@dataclass(frozen=True)
class Obstacle:
    """A thing in the radio's way that stands upright: a polygon such as a rack, or a thin wall along a line."""

    points_m: tuple[Point, ...]
    is_solid: bool = True  # whether the points are an outline
    height_m: float | None = None  # the z of its top; with none, no ray passes over it
    excess_m: float | None = None  # the mean by which a range through it is too long; with none, it blocks the link


@dataclass(frozen=True)
class Body:
    """A rigid thing that is tracked."""

    name: str
    tags: Mapping[str, Radio] = field(default_factory=dict)
    motion: Motion = "person"
    height_m: float | None = None  # of its origin, above its level
    yaw_rad: float | None = None  # a guess of the heading at the start
    frame: str | None = None
    odom_frame: str | None = None
    imu: Sensor = Sensor()
    odometry: Sensor = Sensor()
    velocity: Sensor = Sensor()
    anchors: Mapping[str, Radio] = field(default_factory=dict)  # those that ride on it
    area: str | None = None  # the zone that it never leaves
    footprint: str | None = None  # the zone, riding on it, that is its outline
    pose: Sensor = Sensor()
    gnss: Sensor = Sensor()

    @property
    def sensors(self) -> dict[str, Sensor]:
        """Those that the site file can describe, by the name of their kind."""
        return {kind: getattr(self, key) for kind, key in SENSOR_KEYS.items()}

    def sensor(self, kind: str) -> Sensor:
        """What the site file says of a sensor of any kind."""
        return self.sensors.get(kind) or Sensor()


@dataclass(frozen=True)
class MapPose:
    """The site frame's pose in a navigation map."""

    frame: str = "map"
    position_m: Vector = ORIGIN
    yaw_rad: float = 0.0


@dataclass(frozen=True)
class Datum:
    """The site's origin on WGS 84, and its x axis anticlockwise from east."""

    latitude_deg: float
    longitude_deg: float
    altitude_m: float = 0.0
    yaw_rad: float = 0.0


@dataclass(frozen=True)
class Level:
    """A floor. With no outline it is everywhere."""

    z_m: float
    outline_m: tuple[Point, ...] = ()


@dataclass(frozen=True)
class Kit:
    """What the user says of the radio on a port or in a log. The rest is found out."""

    name: str = "auto"
    baud: int | None = None
    period_s: float | None = None  # of a round, in a log that has no times
    pattern: str | None = None  # of a line of home-made firmware
    each: str | None = None  # of an item of the pattern's list of ranges


@dataclass(frozen=True)
class Site:
    """Everything that a site file says."""

    anchors: Mapping[str, Radio] = field(default_factory=dict)
    bodies: Mapping[str, Body] = field(default_factory=dict)
    frame: str = "map"
    in_map: MapPose | None = None
    side: Side | None = None  # of flat anchors, the side that the tags are on
    range_scale: float = 1.0
    range_std_m: float | None = None
    anchor_heights_m: Mapping[str, float] = field(default_factory=dict)  # of anchors that are not yet surveyed
    zones: Mapping[str, Zone] = field(default_factory=dict)
    lines_m: Mapping[str, tuple[Point, Point]] = field(default_factory=dict)  # timing lines
    sources: tuple[Mapping[str, Any], ...] = ()  # how other people's topics become measurements
    error_map: ErrorMap | None = None
    notes: tuple[str, ...] = field(default=(), compare=False)  # on what the file names, but could not be used
    geo: Datum | None = None
    levels: Mapping[str, Level] = field(default_factory=dict)
    obstacles: Mapping[str, Obstacle] = field(default_factory=dict)
    tables: tuple[Mapping[str, Any], ...] = ()  # the entries of `sources` that name a file, and no topic
    radio: Kit = Kit()
    fix_lag_s: float | None = None  # of the fixes of every tag that has none of its own

    def __deepcopy__(self, memo: object) -> "Site":
        return self  # immutable, and estimators are copied often

    @property
    def errors(self) -> ErrorMap | None:
        """The error map, if it has been shown to help."""
        return self.error_map if self.error_map and self.error_map.is_used else None

    def body_of(self, tag: str) -> Body:
        """The body that lists a tag. A tag that none lists is a body of its own."""
        return next((body for body in self.bodies.values() if tag in body.tags), Body(tag, {tag: Radio()}))
