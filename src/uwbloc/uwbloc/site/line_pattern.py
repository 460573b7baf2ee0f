"""The line of home-made firmware, as a site file describes it: text with fields, such as `{anchor}={range_mm}`.

A field ends at the character that follows it in the pattern, so matching takes linear time whatever the pattern is.
"""

import re
from collections import Counter
from typing import NamedTuple

from uwbloc.errors import did_you_mean

FIELD = re.compile(r"\{(\w+)(?::([\w.:-]+))?\}", re.ASCII)
_LENGTHS = {"m": 1, "cm": 100, "mm": 1000}
_TIMES = {"s": 1, "ms": 1000, "us": 1_000_000}
_UNITS = {"range": _LENGTHS, "x": _LENGTHS, "y": _LENGTHS, "z": _LENGTHS, "time": _TIMES}
_OF_A_RANGE = {"anchor", "range", "rx_power", "fp_power", "_"}


class Field(NamedTuple):
    """One value of a line."""

    quantity: str
    per_si_unit: int = 1
    anchor: str | None = None  # of a range whose line does not name it


_FIELDS = {name: Field(name) for name in ("tag", "anchor", "ranges", "rx_power", "fp_power", "seq", "_")} | {
    f"{quantity}_{unit}": Field(quantity, count) for quantity, units in _UNITS.items() for unit, count in units.items()
}


class Template:
    """A pattern of a line, or of one item of its list of ranges. One that cannot be used is a `ValueError`."""

    def __init__(self, text: str) -> None:
        first, *rest = FIELD.split(" ".join(text.split()))
        self.fields = [_field(name, anchor) for name, anchor in zip(rest[::3], rest[1::3], strict=True)]
        between = [first, *rest[2::3]]
        if not all(between[1:-1]):
            raise ValueError("two fields touch, so nothing tells where the first ends")
        parts = [re.escape(first)]
        for field, before, after in zip(self.fields, between, between[1:], strict=False):
            letter = (f"(?!{re.escape(after[0])})" if after else "") + (r"\S" if field.quantity == "_" else r"[\w.:+-]")
            value = "(.*)" if field.quantity == "ranges" else f"((?:{letter}){{1,64}})"
            parts += ["" if before.endswith(" ") else " ?", value, re.escape(after)]  # printf may pad a number
        self.expression = re.compile("".join(parts), re.ASCII)


def templates(pattern: str, each: str | None) -> tuple[Template, Template | None]:
    """Those of the keys `pattern` and `each`, checked to give measurements."""
    line, item = Template(pattern), Template(each) if each else None
    counts = Counter(field.quantity for field in line.fields)
    if counts["ranges"] != bool(item):
        raise ValueError("one {ranges} in 'pattern' stands for a list, and 'each' describes its items: give both")
    if repeated := [name for name, count in counts.items() if count > 1 and name not in _OF_A_RANGE]:
        raise ValueError(f"the field '{repeated[0]}' is there twice")
    if {counts["x"], counts["y"], counts["z"]} == {0, 1}:
        raise ValueError("a position needs all of {x_m}, {y_m} and {z_m}")
    if not (counts["range"] or counts["x"] or item):
        raise ValueError("it has no field for a range, such as {range_m} or {range_mm}")
    _check_ranges(line)
    if item:
        quantities = [field.quantity for field in item.fields]
        if "range" not in quantities or not _OF_A_RANGE.issuperset(quantities):
            raise ValueError("'each' takes an {anchor}, its range and its powers")
        _check_ranges(item)
    return line, item


def _field(name: str, anchor: str | None) -> Field:
    if name in _UNITS:
        raise ValueError(f"{{{name}}} needs its unit: {', '.join(f'{{{name}_{unit}}}' for unit in _UNITS[name])}")
    if name not in _FIELDS:
        raise ValueError(f"there is no field '{name}'; {did_you_mean(name, _FIELDS)}")
    if anchor and _FIELDS[name].quantity != "range":
        raise ValueError(f"only a range takes an anchor's id, and '{name}' is none")
    return _FIELDS[name]._replace(anchor=anchor)


def _check_ranges(template: Template) -> None:
    counts = Counter(field.quantity for field in template.fields)
    if counts["anchor"] != sum(field.quantity == "range" and not field.anchor for field in template.fields):
        raise ValueError("each range needs an {anchor}, or its anchor's id as in {range_m:A0}")
    if not {counts["rx_power"], counts["fp_power"]} <= {0, counts["range"]}:
        raise ValueError("give a power for each range, or for none")
