"""From the names on a command line to the recording and the tracks that a report compares."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from uwbloc.errors import InputError
from uwbloc.estimates import Estimate
from uwbloc.estimators.registry import DEFAULT_ESTIMATOR
from uwbloc.monitoring.logs.index import incidents_of
from uwbloc.monitoring.logs.reading import between, stored_track
from uwbloc.outputs.track_reader import looks_like_track, read_track
from uwbloc.recordings.base import MemoryRecording, Recording
from uwbloc.recordings.folder import FILES
from uwbloc.recordings.opening import open_recording
from uwbloc.recordings.segments import TRACK_FILE, Segments
from uwbloc.recordings.window import ALWAYS
from uwbloc.reports.history import History
from uwbloc.site.loading import load_site
from uwbloc.site.model import Site
from uwbloc.tracking.offline import track


class Inputs(NamedTuple):
    """The tracks are by their names on the page, and are read or worked out when they are first needed."""

    recording: Recording
    is_worth_smoothing: bool
    tracks: dict[str, Iterator[Estimate]]
    history: History


def open_inputs(
    first: Path,
    track_files: Sequence[Path],
    site_file: Path | None,
    estimators: Sequence[str],
    times: tuple[str | None, str | None] = (None, None),
) -> Inputs:
    """`first` is a recording, or else one more track. `times` are since and until, as `window_of` takes them."""
    recorded = first.name.lower() in FILES or not looks_like_track(first, untagged=bool(estimators))
    if recorded:
        recording, window = between(open_recording(first, site_file), *times, has_own_site=not site_file)
    elif estimators or any(times):
        raise InputError(f"{first}: this is a track, and {'--estimator' if estimators else 'a time'} needs a recording")
    else:
        recording, window = MemoryRecording(load_site(site_file) if site_file else Site(), ()), ALWAYS
        track_files = (first, *track_files)
    tracks: dict[str, Iterator[Estimate]] = {}
    history = History(window=window, source=str(first))
    if isinstance(recording, Segments):
        history = history._replace(incidents=incidents_of(recording.index, recording.problems))
        if recording.files(TRACK_FILE):
            tracks["the logged tracker"] = stored_track(recording)
    only_body = next(iter(recording.site.bodies)) if len(recording.site.bodies) == 1 else "body"
    names = [path.name for path in track_files]
    tracks |= {n: track(recording, n) for n in estimators or (() if track_files or tracks else (DEFAULT_ESTIMATOR,))}
    for path in track_files:
        name = path.name if names.count(path.name) == 1 else str(path)
        tracks[name] = window.of(read_track(path, recording.problems, only_body))
    return Inputs(recording, recorded and not isinstance(recording, Segments), tracks, history)
