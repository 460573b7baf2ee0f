"""The incidents in the logs' index, which outlive the segments of their time."""

import json
import math
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from uwbloc.errors import Problems
from uwbloc.files import flush_to_disk, replacing
from uwbloc.monitoring.incidents import Incident, IncidentKind
from uwbloc.recordings.segments import INDEX_FILE, VERSION
from uwbloc.recordings.window import ALWAYS


def write_index(folder: Path, newest_first: Iterable[Incident], most_bytes: int) -> None:
    """Whole or not at all, with as many as fit."""
    lines, size = [], 0
    for stamp_ns, kind, subject, position_m, message in newest_first:
        entry = {"time_ns": stamp_ns, "kind": kind.value, "subject": subject, "position": position_m}
        line = json.dumps(entry | {"message": message})
        if (size := size + len(line) + 2) > most_bytes:
            break
        lines.append(line)
    with replacing(folder / INDEX_FILE) as draft:
        draft.write_text(f'{{"version": {VERSION}, "incidents": [\n' + ",\n".join(lines[::-1]) + "\n]}\n", "ascii")
    flush_to_disk(folder)


def incidents_of(index: Mapping[str, Any] | None, problems: Problems) -> list[Incident]:
    """The oldest first."""
    entries, incidents = (index or {}).get("incidents", []), []
    for number, entry in enumerate(entries if isinstance(entries, list) else [entries], 1):
        if incident := _incident(entry):
            incidents.append(incident)
        else:
            problems.add("incident cannot be read", f"{INDEX_FILE}, number {number}")
    return sorted(incidents, key=lambda each: each.stamp_ns)


def _incident(entry: Any) -> Incident | None:
    try:
        x, y, z = map(float, entry["position"] or (0, 0, 0))
        stamp_ns, position_m = int(entry["time_ns"]), (x, y, z) if entry["position"] else None
        found = Incident(
            stamp_ns, IncidentKind(entry["kind"]), str(entry["subject"]), position_m, str(entry["message"])
        )
    except (KeyError, TypeError, ValueError, OverflowError):
        return None
    return found if ALWAYS.holds(stamp_ns) and math.isfinite(x + y + z) else None
