"""The words by which a field is known, as published tables and messages have them."""

import re
from collections.abc import Iterable, Iterator
from statistics import median
from typing import Literal, TypeAlias

from uwbloc.recordings.guessing.sample import Field
from uwbloc.recordings.rules import NO, YES
from uwbloc.tables.names import factor_of

Role: TypeAlias = Literal["tag", "anchor", "near", "far", "either"]  # near and far are two ends of a link

_ANCHOR = "anchor|anc|an|beacon|bs|base|basestation|station|landmark"
_AROUND = f"raw|uwb|measured|measurements?|meas|tof|toa|twr|all|to|from|tag|node|a|3d|{_ANCHOR}"
_HOLDER = "arr|array|list|data|values?"
_RANGE = "(?:range|ranging|distance|dist|dis|rng)s?"
_SMOOTHED = "filtered|filt|smoothed|smooth|avg|mean|est|estimated|corrected|calibrated|2d"
_ID = "(?:id|address|addr|mac|macaddress|shortaddress|name|number|num|no|uid|eui|sn)(?:s|es)?"
_ROLES: dict[Role, str] = {
    "anchor": f"(?:uwb)?(?:{_ANCHOR})s?(?:{_ID})?|{_ID}(?:{_ANCHOR})|aid|ancid",
    "tag": f"(?:uwb)?(?:tag|mobile|body|robot)s?(?:{_ID})?|{_ID}tag|tid",
    "near": f"(?:from|src|source|initiator|requester|sender|own|self|local|my|tx)(?:{_ID})?|{_ID}(?:from|src)",
    "far": f"(?:to|dst|dest|destination|responder|receiver|remote|target|peer|neighbou?r|rx)(?:{_ID})?|{_ID}(?:to|dst)",
    "either": f"(?:node|device|dev|module|uwb|network|all|frame|childframe)?{_ID}|node|device|module",
}
_POSITION = "pos|position|pose|point|location|loc|coords?|coordinates?|translation|transform|p"
_OF_A_FIX = f"(?:{_POSITION}|tags?|uwb|est|estimated|estimate|raw|filtered|kf|data|nodes?|3d|2d)*"
_OF_AN_ANCHOR = f"(?:{_POSITION}|(?:{_ANCHOR})s?|responder|ranges?|measurements?|nodes?|3d)*"
_PATHS = {
    "rx_power": "(?:rx|total|signal|received)(?:power|pwr|level|rssi)|rssi|rss|rxp|rxl|rsl",
    "fp_power": "(?:fp|firstpath)(?:power|pwr|level|rssi)|fpp|fpl",
    "quality": "quality|qf|qualityfactor|posquality",
    "std": "std|sigma|stddev",
    "body": "body|bodyname",
    "anchor_a": "anchora(?:id)?",
    "anchor_b": "anchorb(?:id)?",
    "latitude": "lat|latitude",
    "longitude": "lon|lng|longitude",
    "altitude": "alt|altitude",
    **{f"a{axis}": f"(?:imu)?(?:a|acc|accel|accelerometer|(?:linear)?acceleration){axis}" for axis in "xyz"},
    **{f"w{axis}": f"(?:imu)?(?:w|g|gyr|gyro|gyroscope|omega|angularvelocity){axis}" for axis in "xyz"},
    **{f"v{axis}": f"(?:v|vel|velocity|(?:twist)+linear){axis}" for axis in "xyz"},
    **{f"q{axis}": f"(?:pose|transform)*(?:q|quat|quaternion|orientation|rotation){axis}" for axis in "xyzw"},
}
_VALID = "(?:is|has|range|pos|position|fix)?(?:valid|validity|ok|success)|hasfix|ra"  # the last as in Fraunhofer's RTLS
_STATUS = "(?:range|ranging|twr|anchor|pos|position|fix)?status"
_WEAKEST_DBM, _STRONGEST_DBM = -130, -10


def range_rank(field: Field, *, is_table: bool) -> int | None:
    """How plainly a field is named as a range, from 0; none if it is not."""
    steps = [step for step in field.steps if not re.fullmatch(_HOLDER, step)] or [""]
    if field.in_topic or re.search("true|truth|^gt|^ref", "".join(steps[:-1])) or not field.numbers:
        return None
    patterns = [
        f"(?:{_AROUND})*{_RANGE}(?:{_AROUND}|{_HOLDER})*" + ("|d" if is_table else ""),
        f"(?:{_AROUND}|{_SMOOTHED})*{_RANGE}(?:{_AROUND}|{_SMOOTHED}|{_HOLDER})*",
        *[f"(?:{_AROUND})*[dr]?(?:{_AROUND}|{_HOLDER})*"] * bool(field.depth and (is_table or steps[-1])),
    ]
    rank = next((rank for rank, pattern in enumerate(patterns) if re.fullmatch(pattern, steps[-1][:40])), None)
    return 0 if rank == 2 and steps[-1] in {"d", "r"} else rank


def role_of(field: Field) -> Role | None:
    """Whose id a field holds, as far as its name tells."""
    role = next((role for role, pattern in _ROLES.items() if re.fullmatch(pattern, field.steps[-1])), None)
    if role == "either" and len(field.steps) > 1:
        return next((each for each in ("anchor", "tag") if re.fullmatch(_ROLES[each], field.steps[-2])), role)
    return role or ("either" if field.in_topic else None)


def called(column: str, fields: Iterable[Field], beside: Field) -> list[Field]:
    """The fields that have one of a column's usual names, and a value for each of another's."""
    pattern = _PATHS.get(column, column.replace("_", ""))
    named = [f for f in fields if any(re.fullmatch(pattern, name) for name in (f.steps[-1], "".join(f.steps)))]
    named = [each for each in named if each.goes_with(beside)]
    if column.endswith("_power"):  # some kits give these in units of their own
        return [each for each in named if each.depth == beside.depth and _is_dbm(each)]
    return named


def validity(fields: Iterable[Field], beside: Field) -> Field | None:
    """The field that says which values are good. A `status` must say it in words: as a number, 0 may mean either."""
    for field in sorted(fields, key=lambda each: -each.depth):
        is_named = re.fullmatch(_VALID, field.steps[-1])
        if (is_named or re.fullmatch(_STATUS, field.steps[-1])) and field.goes_with(beside):
            words = {str(value).strip().lower() for value in field.values.values()}
            if words & YES or words <= NO or (is_named and field.numbers):
                return field
    return None


def points(fields: Iterable[Field], *, of_anchors: bool = False) -> list[dict[str, Field]]:
    """Each set of an x, a y and perhaps a z that is named as a position."""
    stem = _OF_AN_ANCHOR if of_anchors else _OF_A_FIX
    found: dict[str, dict[str, Field]] = {}
    for name, axis, field in _axes(fields):
        if len(name) < 60 and re.fullmatch(stem, name):
            found.setdefault(name, {})[axis] = field
    return [axes for axes in found.values() if {"x", "y"} <= axes.keys() and axes["y"].goes_with(axes["x"])]


def _axes(fields: Iterable[Field]) -> Iterator[tuple[str, str, Field]]:
    for field in fields:
        *holders, last = field.steps
        if match := re.fullmatch("(.*)([xyz])|([xyz])(.*)", last):
            if field.numbers:
                yield "".join((*holders, match[1] or match[4] or "")), match[2] or match[3], field
        elif field.depth and re.fullmatch(f"(?:{_POSITION})(?:[23]d)?", last) and last != "p":
            labels = sorted({index[-1] for _, index in field.values})
            if labels in (["0", "1"], ["0", "1", "2"]):
                yield from (("".join(field.steps), axis, field.at(n)) for axis, n in zip("xyz", labels, strict=False))


def _is_dbm(field: Field) -> bool:
    powers = [power for power in field.numbers.values() if power]
    return bool(powers) and bool(factor_of("rx_power", field.unit)) and _WEAKEST_DBM < median(powers) < _STRONGEST_DBM
