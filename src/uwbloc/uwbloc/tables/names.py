"""What people call their columns and their messages' fields, and the units that they put into those names."""

import math
import re
import unicodedata

STANDARD_GRAVITY_MPS2 = 9.80665


def _spelled(*units: tuple[str, float]) -> dict[str, float]:
    return {spelling: factor for spellings, factor in units for spelling in spellings.split()}


# Each spelling of a unit, and its factor to SI.
LENGTHS = _spelled(
    ("m metre metres meter meters", 1.0),
    ("dm", 0.1),
    ("cm centimetres centimeters", 0.01),
    ("mm millimetres millimeters", 0.001),
    ("ft feet", 0.3048),
    ("in inch inches", 0.0254),
)
DURATIONS = _spelled(
    ("s sec secs second seconds", 1.0),
    ("ms msec millis millisec milliseconds", 1e-3),
    ("us μs usec micros microsec microseconds", 1e-6),
    ("ns nsec nsecs nanos nanosec nanoseconds", 1e-9),
    ("min minutes", 60.0),
    ("days", 86_400.0),
)
ACCELERATIONS = _spelled(("m/s2 m/s^2 m/s/s mps2", 1.0), ("g", STANDARD_GRAVITY_MPS2), ("mg", 0.00980665))
RATES = _spelled(("rad/s radps", 1.0), ("deg/s °/s dps", math.pi / 180))
SPEEDS = _spelled(("m/s mps", 1.0), ("cm/s", 0.01), ("mm/s", 0.001), ("km/h", 1 / 3.6))
_UNITS = {*LENGTHS, *DURATIONS, *ACCELERATIONS, *RATES, *SPEEDS, "dbm", "%", "-", "deg", "°", "rad"}
_BY_COLUMN = {
    "time": DURATIONS,
    **dict.fromkeys(("range", "tdoa", "x", "y", "z", "std", "offset", "altitude", "std_altitude"), LENGTHS),
    **dict.fromkeys(("ax", "ay", "az"), ACCELERATIONS),
    **dict.fromkeys(("wx", "wy", "wz"), RATES),
    **dict.fromkeys(("vx", "vy", "vz"), SPEEDS),
    **{name: {"dbm": 1.0} for name in ("rx_power", "fp_power")},
    **{name: {"deg": 1.0, "°": 1.0} for name in ("latitude", "longitude")},
    "std_yaw": {"rad": 1.0, "deg": math.pi / 180, "°": math.pi / 180},
    "quality": {"%": 1.0},
}
UNIT_NAMES = {1.0: "metres", 0.01: "centimetres", 0.001: "millimetres"}

_BRACKETED = re.compile(r"(.*?)\s*[(\[](?:in )?([^(\[]*)[)\]](.*)")
_SUFFIXED = re.compile(r"(.*?[^\W_])(?:[_ ]in[_ ]|[_ /-]+|(?<=[a-z\d])(?=[A-Z]))([^\W_]+)((?:[_ ]?\d+)?)")
_CLOCKS = "unix|epoch|utc|iso|host|pc|sys|system|local|ros|rosbag|bag|wall|device|log|recv|received|rel|relative|uwb"
_TIME = re.compile(
    rf"(?:{_CLOCKS}|elapsed|header|field|sample)*"
    r"(?:t|ts|time|times|timestamps?|stamp|datetime|date|day|timeofday|clock|epoch|elapsed|uptime|utc"
    r"|secs?|seconds|ms|millis|milliseconds|micros|microseconds|(?:time|stamp)secs?)"
    rf"(?:{_CLOCKS}|elapsed|hhmmss[sf]*)*"
)


def name_and_unit(text: str) -> tuple[str, str]:
    """`Range (mm)`, `range_mm` and `rangeMm` as a name and a unit. What is no known unit stays in the name."""
    text = unicodedata.normalize("NFKC", text[:200]).strip().lstrip("#%\ufeff ")
    if (match := _BRACKETED.fullmatch(text)) and (unit := match[2].strip().lower()) in _UNITS:
        return match[1] + match[3], unit.strip("-")
    if (match := _SUFFIXED.fullmatch(text)) and (unit := match[2].lower()) in _UNITS - {"min", "in"}:
        return match[1] + match[3], unit
    return text, ""


def is_unit(text: str) -> bool:
    """Whether a cell holds a unit and nothing else."""
    return name_and_unit(f"x ({text.strip().strip('()[]')})")[0] == "x"


def key_of(name: str) -> str:
    """A name in the form in which names are compared: only its letters and digits, in lower case."""
    return re.sub(r"[\W_]", "", name.lower())


def is_time_name(text: str) -> bool:
    """Whether a column of that name holds a clock's readings."""
    return bool(_TIME.fullmatch(key_of(name_and_unit(text)[0])))


def factor_of(column: str, unit: str) -> float | None:
    """What turns a unit into that of one of our columns; none if the column cannot have that unit."""
    return _BY_COLUMN.get(column, {}).get(unit) if unit else 1.0
