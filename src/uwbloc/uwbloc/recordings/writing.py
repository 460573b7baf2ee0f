"""Saving a recording as a folder or as a ROS 2 bag, whole or not at all. `Recorder` saves a live run as it goes."""

import heapq
from collections.abc import Iterator
from dataclasses import replace
from operator import itemgetter
from pathlib import Path
from typing import Literal

from uwbloc.files import replacing
from uwbloc.measurements import THE_ONLY_BODY, AnchorReport, Recorded
from uwbloc.measurements.kinds import TABLES, kind_of
from uwbloc.recordings.appending import Recorder, ReportedAnchors, TableFile, require_new_folder
from uwbloc.recordings.bags import require_writer
from uwbloc.recordings.base import Recording
from uwbloc.recordings.folder import SITE_FILE
from uwbloc.site.writing import write_site

__all__ = ["Recorder", "write_bag", "write_folder"]


def write_folder(recording: Recording, path: Path | str) -> None:
    """Write CSV files and `site.yaml` into a new folder. Anchors that a device reported go into the site."""
    with replacing(Path(path)) as draft:
        require_new_folder(Path(path))
        draft.mkdir()
        files = {name: TableFile(draft, TABLES[name], unused) for name, unused in _unused_columns(recording).items()}
        anchors = ReportedAnchors(recording.site)
        for item in _everything(recording):
            if isinstance(item, AnchorReport):
                anchors.add(item)
            elif (table := kind_of(item)).columns:
                files[table.name].add(table.to_rows(item))
        for file in files.values():
            file.flush()
        write_site(anchors.site, draft / SITE_FILE)


def write_bag(recording: Recording, path: Path | str, storage: Literal["mcap", "sqlite3"] = "mcap") -> None:
    """Write a ROS 2 bag on uwbloc's own topics into a new folder, with `site.yaml` beside it."""
    require_writer(Path(path))
    from uwbloc.recordings.bags.writing import write_messages

    site = replace(recording.site, sources=(), tables=())  # they name topics and files that the new bag does not have
    with replacing(Path(path)) as draft:
        require_new_folder(Path(path))
        sources = write_messages(draft, _everything(recording), site, storage)
        write_site(replace(site, sources=sources), draft / SITE_FILE)


def _everything(recording: Recording) -> Iterator[Recorded]:
    streams: list[Iterator[Recorded]] = [recording.measurements(), recording.truth()]
    return heapq.merge(*streams, key=itemgetter(0))


def _unused_columns(recording: Recording) -> dict[str, set[str]]:
    """For each table that has rows, the optional columns that would say nothing."""
    only_body = {THE_ONLY_BODY, *recording.site.bodies} if len(recording.site.bodies) == 1 else {THE_ONLY_BODY}
    unused: dict[str, dict[int, set[object]]] = {}
    for item in _everything(recording):
        if isinstance(item, AnchorReport) or not (table := kind_of(item)).columns:
            continue
        if table.name not in unused:
            optional = [(index, column) for index, column in enumerate(table.columns) if not column.required]
            unused[table.name] = {i: {*only_body} if each.name == "body" else {each.default} for i, each in optional}
        blanks = unused[table.name]
        for row in table.to_rows(item):
            for index in [index for index, blank in blanks.items() if row[index] not in blank]:
                del blanks[index]
    return {name: {TABLES[name].columns[index].name for index in blanks} for name, blanks in unused.items()}
