"""From the names on a command line to the recording and the tracks that a report compares."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from uwbloc.errors import InputError
from uwbloc.estimates import Estimate
from uwbloc.estimators.registry import DEFAULT_ESTIMATOR
from uwbloc.outputs.track_reader import looks_like_track, read_track
from uwbloc.recordings.base import MemoryRecording, Recording
from uwbloc.recordings.folder import FILES
from uwbloc.recordings.opening import open_recording
from uwbloc.site.loading import load_site
from uwbloc.site.model import Site
from uwbloc.tracking.offline import track


class Inputs(NamedTuple):
    """The tracks are by their names on the page, and are read or worked out when they are first needed."""

    recording: Recording
    has_measurements: bool
    tracks: dict[str, Iterator[Estimate]]


def open_inputs(first: Path, track_files: Sequence[Path], site_file: Path | None, estimators: Sequence[str]) -> Inputs:
    """`first` is a recording, or else one more track."""
    recorded = first.name.lower() in FILES or not looks_like_track(first, untagged=bool(estimators))
    if recorded:
        recording = open_recording(first, site_file)
    elif estimators:
        raise InputError(f"{first}: this is a track, and --estimator needs a recording")
    else:
        recording = MemoryRecording(load_site(site_file) if site_file else Site(), ())
        track_files = (first, *track_files)
    only_body = next(iter(recording.site.bodies)) if len(recording.site.bodies) == 1 else "body"
    names = [path.name for path in track_files]
    tracks = {name: track(recording, name) for name in estimators or (() if track_files else (DEFAULT_ESTIMATOR,))}
    tracks |= {
        path.name if names.count(path.name) == 1 else str(path): read_track(path, recording.problems, only_body)
        for path in track_files
    }
    return Inputs(recording, recorded, tracks)
