"""The `recorder` node, over real DDS."""

import math

from std_srvs.srv import Trigger

from support.feed import Feed, site_file
from uwbloc.errors import Problems
from uwbloc.measurements import OdometryPose, RangeEpoch
from uwbloc.monitoring.incidents import IncidentKind
from uwbloc.monitoring.logs.index import incidents_of
from uwbloc.monitoring.logs.reading import stored_track
from uwbloc.recordings.opening import open_recording
from uwbloc.recordings.segments import segments_in
from uwbloc.tracking.offline import track


def test_a_recorder_that_is_killed_leaves_files_that_open(graph, tmp_path):
    site, feed, folder = site_file(tmp_path), Feed(graph, wheels=True), tmp_path / "logs"
    recorder = graph.start("recorder", site=site, log_dir=folder)
    feed.start_tracker(site, remember_yaw=False)
    feed.until(lambda: list(folder.glob("*/track.csv")), "the recorder to find the tracker")
    site_file(tmp_path, "zones: {dock: [[0, 0], [1, 0], [1, 1]]}")
    assert graph.call(Trigger, "tracker/reload").success

    def has_gone_on():
        logs = open_recording(folder)
        return logs.site.zones and incidents_of(logs.index, Problems()) and len(logs.files("track.csv")) == 2

    feed.until(has_gone_on, "a segment of the edited site")
    assert "another recorder" in graph.refusal("recorder", name="second", log_dir=folder)
    feed.run(0.5)
    recorder.process.kill()
    recorder.process.wait()

    logs = open_recording(folder)
    assert {type(each) for each in logs.measurements()} == {RangeEpoch, OdometryPose}
    assert [each.kind for each in incidents_of(logs.index, logs.problems)] == [IncidentKind.SITE_RELOADED]
    stored, again = list(stored_track(logs))[-1], list(track(logs))
    nearest = min(again, key=lambda each: abs(each.stamp_ns - stored.stamp_ns))
    assert math.dist(stored.position_m, nearest.position_m) < 0.3
    assert not logs.problems.total
    assert all(next(open_recording(each.path).measurements()) for each in segments_in(folder))
    graph.start("recorder", name="next", site=site, log_dir=folder)
    feed.until(lambda: len(segments_in(folder)) == 3, "the next run's segment")
