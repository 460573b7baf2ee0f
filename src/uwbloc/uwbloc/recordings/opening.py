"""Opening a recording of any kind."""

from pathlib import Path

from uwbloc.errors import InputError
from uwbloc.recordings.base import Recording
from uwbloc.recordings.folder import FILES, SITE_FILE, Folder, find_file
from uwbloc.site.loading import load_site
from uwbloc.site.model import Site


def open_recording(path: Path | str, site_file: Path | str | None = None, *, anchors: bool = True) -> Recording:
    """Open a folder of CSV files, a ROS 1 or ROS 2 bag, or a DWM1001 text log.

    The site is that of `site_file`, else the folder's `site.yaml`, else an empty one. `anchors` is as in `load_site`.
    """
    path = Path(path)
    try:
        if not path.exists():
            raise InputError(f"{path}: there is no such file or folder")
        if site_file is None and path.is_dir():
            site_file = find_file(path, SITE_FILE)
        return _open(path, Site() if site_file is None else load_site(site_file, anchors=anchors))
    except OSError as error:
        raise InputError(f"{error.filename or path}: cannot read: {error.strerror or error}") from error


def _open(path: Path, site: Site) -> Recording:
    if path.is_dir():
        return Folder(path, site)
    if path.name.lower() in {*FILES, SITE_FILE}:
        raise InputError(f"{path}: this is one file of a recording; give its folder, {path.parent}")
    from uwbloc.recordings.text_log import TextLog

    return TextLog(path, site)
