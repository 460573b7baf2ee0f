"""The mapping of a table."""

import math
from collections.abc import Sequence
from statistics import median

from uwbloc.errors import InputError
from uwbloc.measurements.kind import Kind
from uwbloc.measurements.kinds import TABLES
from uwbloc.recordings.guessing import ids, words
from uwbloc.recordings.guessing.clock import rises, take_time
from uwbloc.recordings.guessing.positions import choose_point, guess_positions, take_point
from uwbloc.recordings.guessing.ranges import NO_ANCHOR, guess_ranges
from uwbloc.recordings.guessing.sample import Field, Guess, Name, is_sampled, named_fields, parse_name
from uwbloc.recordings.rules import anchor_ids
from uwbloc.site.model import Site
from uwbloc.tables.dates import is_stamp
from uwbloc.tables.header import split_line
from uwbloc.tables.layout import Layout
from uwbloc.tables.names import STANDARD_GRAVITY_MPS2, factor_of

MAX_COLUMNS = 2000
_GRAVITIES = {"m/s2": STANDARD_GRAVITY_MPS2, "g": 1.0, "mg": 1000.0}


def guess_table(layout: Layout, kind: Kind | None, site: Site) -> list[Guess]:
    """At least one guess. With no kind, the table is of any radio's."""
    if len(layout.names) > MAX_COLUMNS:
        raise InputError(f"{layout.path}: the table has over {MAX_COLUMNS} columns")
    lines = (line for number, (_, line) in enumerate(layout.lines()) if is_sampled(number))
    records = [[cell.strip() for cell in split_line(line, layout.separator)] for line in dict.fromkeys(lines)]
    places, known = [layout.place(index) for index in range(len(layout.names))], anchor_ids(site)
    names = [
        parse_name(name, known)._replace(unit=unit) if name else Name((f"column{place}",), (), "")
        for name, unit, place in zip(layout.names, layout.units, places, strict=True)
    ]
    fields = named_fields(names, places, records, layout.decimal_mark)
    if not (guesses := _guess(fields, kind, site)):
        plain = named_fields([Name((p,), (), "") for p in places], places, records, layout.decimal_mark)
        names = _names_by_look(plain, places, kind, site)
        guesses = _guess(named_fields(names, places, records, layout.decimal_mark), kind, site) or [_blank(kind)]
        unknown = f"no columns are known to hold {kind.name if kind else 'ranges or positions'}"
        guesses[0].doubts = [unknown if any(layout.names) else "it has no header"]
    for guess in guesses:
        guess.source = {"file": layout.path.name} | guess.source
    return guesses


def _guess(fields: Sequence[Field], kind: Kind | None, site: Site) -> list[Guess]:
    name = kind.name if kind else ""
    guesses = guess_ranges(fields, site, is_table=True) if name in {"", "ranges"} else []
    has_links = bool(guesses) and NO_ANCHOR not in guesses[0].doubts
    if name == "positions" or not (name or (has_links and (anchor_ids(site) or len(guesses) > 1))):
        guesses = _with_positions(guesses, guess_positions(fields, site))
    for other in [TABLES["tdoa"], TABLES["arrivals"]] if not kind else [kind]:
        if not guesses and other.name not in {"ranges", "positions"}:
            guesses = _guess_by_names(fields, other, site)
    for guess in guesses:
        take_time(guess, fields, is_radio=TABLES[guess.source["kind"]].source != "sensor")
    return guesses


def _with_positions(ranges: list[Guess], positions: list[Guess]) -> list[Guess]:
    """With no anchors, fixes can be tracked and ranges cannot; but those serve a survey."""
    if not positions or positions[0].doubts:
        return ranges or positions
    return [each for each in ranges if not each.doubts and not ids.share_ids(each)] + positions


def _guess_by_names(fields: Sequence[Field], kind: Kind, site: Site) -> list[Guess]:
    guess, columns = Guess({"kind": kind.name}), {column.name: column for column in kind.columns[1:]}
    beside = max((each for each in fields if not each.depth), key=lambda each: len(each.values), default=None)
    if not beside:
        return []
    if "x" in columns and (axes := choose_point(fields, guess)):
        take_point(guess, axes, site if kind.source == "truth" else Site())  # the others have frames of their own
    for name in (name for name in columns if name not in {"x", "y", "z", "tag"}):
        for field in words.called(name, fields, beside)[:1]:
            if (factor := factor_of(name, field.unit)) is None:
                guess.doubts.append(f"'{field.name}' cannot be in {field.unit}")
            guess.take(name, field, beside, factor or 1.0)
    missing = [name for name, column in columns.items() if column.required and name not in {*guess.columns, "tag"}]
    if (kind.source == "tag" and missing) or not guess.columns:
        return []
    guess.doubts += [f"no column is known to be '{name}'" for name in missing[:1]]
    guess.source["fields"] |= dict.fromkeys(missing, "COLUMN")
    if "tag" in columns:
        ids.take_tag(guess, ids.tag_field(fields, beside, site, guess), beside, site)
    if valid := words.validity(fields, beside):
        guess.take("valid", valid, beside)
    if kind.name == "imu" and not missing:
        _check_imu(guess)
    return [guess]


def _check_imu(guess: Guess) -> None:
    """Gravity tells the unit of an acceleration. Nothing tells that of a rate."""
    axes = [guess.columns[name] for name in ("ax", "ay", "az")]
    if not any(each.unit for each in axes) and axes[0].numbers:
        usual = median(math.hypot(*(each.numbers.get(item, 0) for each in axes)) for item in axes[0].numbers)
        unit = next((unit for unit, gravity in _GRAVITIES.items() if 0.7 < usual / gravity < 1.5), "")
        if not unit:
            guess.doubts.append("the accelerations are not about as large as gravity in any unit")
        guess.remarks.append(f"accelerations in {unit}")
        for name, field in zip(("ax", "ay", "az"), axes, strict=True):
            guess.take(name, field, scale=factor_of(name, unit) or 1.0)
    if (rate := guess.columns.get("wx")) and not rate.unit and "".join(rate.steps) not in {"wx", "angularvelocityx"}:
        guess.doubts.append(f"'{rate.name}' may be in rad/s or in deg/s")


def _names_by_look(columns: Sequence[Field], places: Sequence[str], kind: Kind | None, site: Site) -> list[Name]:
    """Names for a guess to start from: a rising column is the time, and those that vary are ranges or a position."""
    names = {place: Name((f"column{place}",), (), "") for place in places}
    varied = [each for each in columns if len(set(each.values.values())) > 1]
    for field in [each for each in varied if rises(each) or is_stamp(next(iter(each.values.values())))][:1]:
        names[field.name] = Name(("time",), (), "")
        varied.remove(field)
    anchors = [each for each in varied if set(each.ids.values()) <= anchor_ids(site) and each.ids][:1]
    values = [each for each in varied if each not in anchors and len(set(each.numbers.values())) > 2]
    is_fix = kind.name == "positions" if kind else not anchors and len(values) < min(4, len(site.anchors) or 4)
    if is_fix:
        names |= {each.name: Name((axis,), (), "") for each, axis in zip(values, "xyz", strict=False)}
    elif anchors and values:
        names |= {anchors[0].name: Name(("anchor",), (), ""), values[0].name: Name(("range",), (), "")}
    else:
        values = values[: len(site.anchors) or None]
        names |= {each.name: Name(("range",), (f"#{number}",), "") for number, each in enumerate(values)}
    for field in [each for each in varied if each not in (*anchors, *values) and each.ids][:1]:
        names[field.name] = Name(("tag",), (), "")
    return list(names.values())


def _blank(kind: Kind | None) -> Guess:
    table = kind or TABLES["ranges"]
    required = (column.name for column in table.columns if column.required)
    return Guess({"kind": table.name, "fields": {name: str(number) for number, name in enumerate(required, 1)}})
