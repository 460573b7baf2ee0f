"""Opening a recording of any kind."""

import re
from collections.abc import Iterator
from pathlib import Path

from uwbloc.devices.kits import radios_for
from uwbloc.devices.lines import LineParser
from uwbloc.errors import InputError, Problems
from uwbloc.measurements import THE_ONLY_BODY, TruePose
from uwbloc.measurements.kinds.poses import TRUTH
from uwbloc.recordings.bags import require_reader
from uwbloc.recordings.bags.storage import bag_files
from uwbloc.recordings.base import Recording
from uwbloc.recordings.folder import FILES, SITE_FILE, Folder, LoneTable, find_file
from uwbloc.recordings.log_stamps import split_stamp
from uwbloc.recordings.segments import Segments, are_logs
from uwbloc.recordings.table_file import looks_like_table
from uwbloc.recordings.text_log import TextLog
from uwbloc.site.loading import load_site, site_from_mapping
from uwbloc.site.model import Site
from uwbloc.site.sources import tables_for
from uwbloc.tables import read_rows
from uwbloc.tables.layout import first_lines
from uwbloc.tables.names import is_time_name


def open_recording(path: Path | str, site_file: Path | str | None = None, *, anchors: bool = True) -> Recording:
    """Open a table or a folder of them, a ROS 1 or ROS 2 bag, a radio's log, or rolling logs.

    The site is that of `site_file`, else its own `site.yaml`, else an empty one. `anchors` is as in `load_site`.
    """
    path = Path(path)
    try:
        if not path.exists():
            raise InputError(f"{path}: there is no such file or folder")
        if are_logs(path):
            return Segments(path, None if site_file is None else load_site(site_file, anchors=anchors))
        site_file = own_site_file(path) if site_file is None else site_file
        return _open(path, Site() if site_file is None else load_site(site_file, anchors=anchors))
    except OSError as error:
        raise InputError(f"{error.filename or path}: cannot read: {error.strerror or error}") from error


def own_site_file(path: Path) -> Path | None:
    """The one in a folder, or beside a bag's file or a lone table. A text log has none."""
    if path.is_dir():
        return find_file(path, SITE_FILE)
    return find_file(path.parent, SITE_FILE) if bag_files(path) or _is_table(path, Site()) else None


def read_poses(recording: Path | str, source: str) -> Iterator[TruePose]:
    """Poses in time order, from a CSV file laid out as `truth.csv`, or from a bag's topic of any standard pose type."""
    path = Path(recording)
    if Path(source).is_file():
        return iter(TRUTH.build(sorted(read_rows(Path(source), TRUTH.columns))))
    if not (files := bag_files(path)):
        raise InputError(f"{source}: there is no such file, and {path} is not a bag that could have such a topic")
    # The topic serves as the body's name, to tell these poses from any truth that the bag holds.
    topic = f"/{source.lstrip('/')}"
    bag = _bag(
        path,
        files,
        site_from_mapping(
            {"version": 1, "sources": [{"topic": topic, "kind": "truth", "body": topic, "frame": Site.frame}]}
        ),
    )
    poses = [pose._replace(body=THE_ONLY_BODY) for pose in bag.truth() if pose.body == topic]
    if not poses:
        raise InputError(f"{path}: the bag has no poses on {topic}")
    return iter(poses)


def _bag(path: Path, files: list[Path], site: Site) -> Recording:
    require_reader(path)
    from uwbloc.recordings.bags.reading import Bag

    return Bag(path, files, site)


def _open(path: Path, site: Site) -> Recording:
    has_tables = path.is_dir() and any(find_file(path, name) for name in FILES)
    if not has_tables and (files := bag_files(path)):
        return _bag(path, files, site)
    if path.is_dir():
        return Folder(path, site)
    name = path.name.lower()
    if name == SITE_FILE or (name in FILES and FILES[name].source != "tag"):
        raise InputError(f"{path}: this is one file of a recording; give its folder, {path.parent}")
    return LoneTable(path, site) if _is_table(path, site) else TextLog(path, site)


def _is_table(path: Path, site: Site) -> bool:
    """A radio's own lines may have commas too, and be saved as a .csv file."""
    if path.is_file() and (path.name.lower() in FILES or tables_for(site, path.name)):
        return True
    if not looks_like_table(path):
        return False
    if not site.radio.pattern and _has_header_and_no_report(path, site):  # spares a long table the whole search
        return True
    try:
        TextLog(path, site)
    except InputError:
        return True
    return False


def _has_header_and_no_report(path: Path, site: Site) -> bool:
    lines, parser = first_lines(path), LineParser(Problems(), radios_for(site.radio))
    for line in lines:
        parser.parse(split_stamp(line)[1], "")
    return bool(lines) and not parser.radio and any(map(is_time_name, re.split("[,;\t]", lines[0])))
