"""Anchors from a table: with our own header, with another, or with none."""

import re
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path

from uwbloc.errors import InputError
from uwbloc.tables import Column, Row, read_rows
from uwbloc.tables.columns import parse_column
from uwbloc.tables.header import find_header
from uwbloc.tables.layout import Layout, find_layout, first_lines, is_value
from uwbloc.tables.names import factor_of, key_of, name_and_unit

_COLUMNS = (Column("id", "id"), *map(Column, "xyz"), Column("offset", default=0.0), Column("std", default=None))
_OWNER, _POSITION = "(?:anchor|anc|beacon|node|device|station)", "(?:pos|position|coord|coordinate|location|p)"
_NAMES = {
    "id": f"{_OWNER}|{_OWNER}?(?:id|name|label|address|addr|mac|number|no)",
    **{axis: f"{_OWNER}?{_POSITION}?{axis}{_POSITION}?" for axis in "xy"},
    "z": f"{_OWNER}?(?:{_POSITION}?z{_POSITION}?|height)",
    "offset": "offset",
    "std": "std",
}
_HINT = "name the columns in a first line such as id,x,y,z, with any unit but metres as in 'x (mm)'"
_LARGEST_ROOM = 100  # whole numbers that span more are seldom metres


def read_anchor_list(path: Path, limit: int) -> tuple[dict[str, object], tuple[str, ...]]:
    """The anchors as a site file would give them, and a note on how a table that is not laid out as ours was read."""
    notes: list[str] = []
    lines = first_lines(path)
    try:
        find_header(path, lines, _COLUMNS)
    except InputError:
        rows = _foreign_rows(path, 2 * limit, notes)
    else:
        rows = islice(read_rows(path, _COLUMNS), 2 * limit)
    anchors: dict[str, object] = {}
    for name, *position, offset, std in rows:
        if name.lower() in {"total", "sum"}:
            raise InputError(f"{path}: the row '{name}' is a spreadsheet's, and no anchor; delete it")
        anchor = {"position": position, "offset": offset} | ({} if std is None else {"std": std})
        if anchors.setdefault(name, anchor) != anchor:
            raise InputError(f"{path}: anchor '{name}' is listed twice, with different values")
    return anchors, tuple(notes)


def _foreign_rows(path: Path, limit: int, notes: list[str]) -> Iterator[Row]:
    layout = find_layout(path, lambda cell: _is_called("x", cell))
    if not any(layout.names):  # a first row that is not like the others is an error, and no title
        titles = (number for number, cells in layout._replace(line=0).rows() if sum(map(is_value, cells)) > 1)
        layout = layout._replace(line=next(titles, 1) - 1)
    rows = {number: [cell.strip().strip("'") for cell in cells] for number, cells in islice(layout.rows(), limit)}
    if not rows:
        raise InputError(f"{path}: the table has a header and no rows")
    width = max((index + 1 for cells in rows.values() for index, cell in enumerate(cells) if cell), default=0)
    table = [[(cells + [""] * width)[index] for cells in rows.values()] for index in range(width)]
    if any(layout.names) and width > len(layout.names):
        raise InputError(f"{path}: a row has more cells than the header")
    indices = _by_name(layout, width) if any(layout.names) else _by_place(path, table)
    faults: dict[int, str] = {}
    values = [
        parse_column(column, table[indices[column.name]], layout.decimal_mark, faults)
        if column.name in indices
        else [0.0 if column.required else column.default] * len(rows)
        for column in _COLUMNS
    ]
    for index, cause in sorted(faults.items()):
        raise InputError(f"{path} line {list(rows)[index]}: {cause}")
    units = {name: layout.units[index] for name, index in indices.items() if any(layout.names) and name != "id"}
    for column, cells in zip(_COLUMNS[1:], values[1:], strict=True):
        unit = units.get(column.name, "")
        if (factor := factor_of(column.name, unit)) is None or (column.name in units and not unit and units["x"]):
            raise InputError(f"{path}: give column '{column.name}' a unit of length, as in '{column.name} (m)'")
        cells[:] = [value and round(value * factor, 9) for value in cells]
    if not units.get("x") and _are_small_units(values[1:4]):
        raise InputError(f"{path}: the positions may be in centimetres or millimetres; {_HINT}")
    read_as = ", ".join(f"{index + 1} as {name}" for name, index in indices.items())
    flat = "" if "z" in indices else "; there is no z, so all anchors are taken to be at z = 0"
    notes.append(f"{path.name}: read column {read_as}, in {units.get('x') or 'metres'}{flat}")
    return zip(*values, strict=True)


def _is_called(column: str, cell: str) -> bool:
    return bool(re.fullmatch(_NAMES[column], key_of(name_and_unit(cell)[0])))


def _by_name(layout: Layout, width: int) -> dict[str, int]:
    indices = {}
    for column in _NAMES:
        found = [index for index, name in enumerate(layout.names[:width]) if _is_called(column, name)]
        found = [index for index in found if key_of(layout.names[index]).endswith("id")] or found
        if len(found) > 1:
            both = " and ".join(f"'{layout.names[index][:40]}'" for index in found[:2])
            raise InputError(f"{layout.path}: both {both} may be the column '{column}'; {_HINT}")
        if found:
            indices[column] = found[0]
        elif column in {"id", "x", "y"}:
            raise InputError(f"{layout.path} line {layout.line}: no column '{column}'; {_HINT}")
    if "z" not in indices and sum(map(bool, layout.names)) > len(indices):  # one of the others may be z
        raise InputError(f"{layout.path} line {layout.line}: no column 'z'; {_HINT}")
    return indices


def _by_place(path: Path, table: Sequence[Sequence[str]]) -> dict[str, int]:
    """The ids come first or last. Of three columns of numbers, none can be told to be ids."""
    ends = [0, len(table) - 1] if len(table) in {3, 4} else []
    found = [index for index in ends if 2 * sum(not is_value(cell) for cell in table[index] if cell) > len(table[0])]
    found = found or [index for index in ends if any(re.match(r"0\d|0[xX]|\w*[A-DFa-df]", c) for c in table[index])]
    if not found and len(table) == 4:
        found = [index for index in ends if len({cell for cell in table[index] if cell.isdecimal()}) == len(table[0])]
    if len(found) != 1:
        raise InputError(f"{path}: there is no header, and more than one way to read its columns; {_HINT}")
    others = (index for index in range(len(table)) if index != found[0])
    return {"id": found[0], **dict(zip("xyz", others, strict=False))}


def _are_small_units(axes: Sequence[Sequence[float]]) -> bool:
    is_whole = all(value.is_integer() for axis in axes for value in axis)
    return is_whole and max(max(axis) - min(axis) for axis in axes) > _LARGEST_ROOM
