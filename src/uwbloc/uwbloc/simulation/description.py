"""What a scenario can say. A field's name, less its unit, is its key in the file; `docs/simulation.md` lists them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Annotated, Literal, TypeAlias

from uwbloc.measurements import ORIGIN, Vector
from uwbloc.site.model import Point, Site

# The two numbers are the least and the most that a file may give.
Size: TypeAlias = Annotated[float, 0.0, 1e6]
Share: TypeAlias = Annotated[float, 0.0, 1.0]
Rate: TypeAlias = Annotated[float, 1e-3, 1e4]
Positive: TypeAlias = Annotated[float, 1e-3, 1e7]
Span: TypeAlias = Annotated[tuple[Size, Size], "ascending"]
Intervals: TypeAlias = tuple[Span, ...]
Outline: TypeAlias = Annotated[tuple[Point, ...], "polygon"]


@dataclass(frozen=True)
class Obstruction:
    """What befalls a link while something is in its way. It keeps one reflection for as long as that lasts."""

    excess_m: Span = (0.0, 0.0)  # the reflection is longer by a uniform draw between these
    reflected: Share = 1.0  # of the packets, those that lock on to the reflection and not the direct path
    noise_m: Size = 0.0
    loss: Share = 0.0  # of the packets
    silent: Share = 0.0  # the chance that the link does not answer at all


@dataclass(frozen=True, kw_only=True)
class Wall(Obstruction):
    """An upright obstruction of any height between two points of the floor."""

    ends_m: tuple[Point, Point]


@dataclass(frozen=True)
class Shadow(Obstruction):
    """The wearer's body: it hides the anchors in a sector that turns with the heading."""

    bearing_deg: float = 0.0  # of the sector's middle, anticlockwise from straight ahead
    width_deg: Annotated[float, 0.0, 360.0] = 0.0


@dataclass(frozen=True)
class Placement:
    """Where on a person a tag is worn."""

    shadows: tuple[Shadow, ...] = ()
    bias_m: float = 0.0  # of every link, from the body beside the antenna
    losses: tuple[Share, ...] = ()  # of the packets, at evenly spaced bearings anticlockwise from straight ahead


@dataclass(frozen=True)
class Spells:
    """Passing obstructions: for `duration_s` at a time, a link may be long by an exponential draw."""

    share: Share = 0.0
    duration_s: Positive = 2.0
    mean_excess_m: Size = 0.35


@dataclass(frozen=True)
class Outliers:
    """Single values that are too long by a uniform draw."""

    share: Share = 0.0
    excess_m: Span = (0.5, 5.0)


@dataclass(frozen=True)
class RadioModel:
    """What a tag reports, and how well. The errors are those of one link: a TDoA has two of them."""

    reports: Literal["ranges", "tdoa", "arrivals"] = "ranges"
    rate_hz: Rate = 10.0
    phase_s: Size = 0.0  # the time of its first epoch
    present_s: Intervals | None = None  # from when to when it is on; always, by default
    deaf_s: Intervals = ()  # from when to when it hears no anchor, though it still hears its peers
    peers: tuple[str, ...] = ()  # other bodies' tags, to which it also ranges
    max_anchors: Annotated[int, 1, 256] = 256  # the nearest of those that answer
    one_at_a_time: bool = False  # each epoch is one range, to the next anchor in turn
    reach_m: Size = 100.0
    powers: bool = False
    noise_m: Size = 0.05
    noise_per_metre: float = 0.0
    min_noise_m: Size = 0.0
    bias_m: float = 0.0
    bias_per_metre: float = 0.0
    link_bias_m: Size = 0.0  # the deviation of a constant that is drawn for each link
    loss: Share = 0.0
    outliers: Outliers = Outliers()
    spells: Spells = Spells()
    placement: Placement = Placement()


@dataclass(frozen=True)
class Route:
    """A spline or straight legs through points, and how they are travelled. With one point, the body stays there."""

    points_m: tuple[tuple[float, ...], ...] = ((0.0, 0.0),)  # (x, y) at the body's height, or (x, y, z)
    corner_radius_m: Size | None = None  # if given, the legs are straight, and this is a corner's tightest radius
    speed_mps: Positive = 1.0
    acceleration_mps2: Positive = 1.0
    then: Literal["stop", "loop", "return"] = "stop"  # at the last point
    wait_s: Size = 0.0  # before setting off
    pauses_s: tuple[Size, ...] = ()  # at the first point, the second and so on, on every pass
    height_m: float | None = None  # by default the body's in the site, or else 0
    level: str | None = None  # that the height is above; by default the site's lowest at the first point
    heading_deg: float | None = None  # by default it faces the way that it goes
    spin_degps: float = 0.0
    bounce_m: Size = 0.0  # how far it rises with each step or jump
    bounce_rate_hz: Rate = 2.0


@dataclass(frozen=True)
class ImuModel:
    """The noises are deviations of one sample, and the biases those of a constant that is drawn for each axis."""

    rate_hz: Rate = 100.0
    accelerometer_noise_mps2: Size = 0.03
    accelerometer_bias_mps2: Size = 0.05
    gyroscope_noise_radps: Size = 0.002
    gyroscope_bias_radps: Size = 0.002


@dataclass(frozen=True)
class Jump:
    """A sudden shift, from a time on."""

    at_s: Size
    by_m: Vector


@dataclass(frozen=True)
class OdometryModel:
    """Wheels or VIO. The errors grow with the way that is covered, so it holds still at rest."""

    rate_hz: Rate = 20.0
    frame: Literal["own", "site"] = "own"  # it starts at its own origin, or at the body's true pose
    scale_error: float = 0.01
    noise_m: Size = 0.005  # the deviation after one metre, of a random walk
    yaw_noise_deg: Size = 0.2  # likewise
    yaw_drift_deg: float = 0.2  # per metre
    jumps: tuple[Jump, ...] = ()
    planar: bool = False  # it feels no climb, as wheels do not


@dataclass(frozen=True)
class VelocityModel:
    """The mean velocity since the previous report, in the site frame."""

    rate_hz: Rate = 10.0
    noise_mps: Size = 0.05


@dataclass(frozen=True)
class Lapse:
    """A time or a place in which a localiser or a receiver is worse than usual. Its axes are the site's."""

    present_s: Intervals | None = None
    area_m: Outline | None = None
    by_m: Vector = ORIGIN
    turn_deg: float = 0.0
    slide_m: tuple[Size, Size, Size] = ORIGIN  # the deviations of a further lasting error
    onset_s: Size = 0.0  # the time constant with which it comes and goes
    std_m: Size | None = None  # what the sensor states meanwhile; by default it notices nothing


@dataclass(frozen=True)
class FixModel:
    """A sensor that knows where it is, with Gauss-Markov errors."""

    rate_hz: Rate = 5.0
    noise_m: Size = 0.03  # the deviation of each horizontal axis
    correlation_time_s: Size = 5.0
    std_m: Size | None = None  # what it states; by default its noise
    present_s: Intervals | None = None
    area_m: Outline | None = None  # outside which it is silent
    lapses: tuple[Lapse, ...] = ()


@dataclass(frozen=True)
class PoseModel(FixModel):
    """A localiser, such as AMCL."""

    yaw_noise_deg: Size = 0.5
    planar: bool = True  # its z is 0


@dataclass(frozen=True)
class GnssModel(FixModel):
    """A GNSS receiver, by default one with RTK."""

    vertical_ratio: Positive = 2.0  # the altitude's deviation, over that of a horizontal axis


@dataclass(frozen=True)
class Actor:
    """A body's path and its sensors."""

    path: Route = Route()
    tags: Mapping[str, RadioModel] = field(default_factory=dict)
    imu: ImuModel | None = None
    odometry: OdometryModel | None = None
    velocity: VelocityModel | None = None
    pose: PoseModel | None = None
    gnss: GnssModel | None = None


@dataclass(frozen=True)
class TrueAnchor:
    """What the site file does not know of an anchor. One that it does not list at all is a beacon to be found."""

    position_m: Vector | None = None
    offset_m: float = 0.0
    jumps: tuple[Jump, ...] = ()
    present_s: Intervals | None = None


@dataclass(frozen=True)
class Scenario:
    """A site as its user knows it, and what truly happens there."""

    site: Site
    duration_s: Positive
    bodies: Mapping[str, Actor]
    anchors: Mapping[str, TrueAnchor] = field(default_factory=dict)
    walls: tuple[Wall, ...] = ()
    truth_rate_hz: Rate = 50.0
