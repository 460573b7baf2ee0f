"""Bags with no mapping: message types laid out as UWB drivers publish them."""

import numpy as np
import pytest

from support.foreign import PLACES_M, STEPS, adopt, place_m, range_m, read, refusal, site_text, true_fixes, true_ranges
from support.recordings import T0_NS, ForeignBag
from uwbloc.recordings.opening import open_recording

NUMBERS = ["0", "1", "2", "3"]
HEADER, POINT = "std_msgs/Header header", "geometry_msgs/Point"


class Run(ForeignBag):
    """`Frame` is the type of the messages, and `Node` and `Link` those of their parts."""

    def __init__(self, frame="", node="", link=""):
        texts = {"Frame": frame, "Node": node, "Link": link}
        super().__init__({f"kit/msg/{name}": text.replace(", ", "\n") for name, text in texts.items() if text})

    def part(self, name, *values):
        return self._store.types[name if "/" in name else f"kit/msg/{name}"](*values)

    def point(self, place):
        return self.part("geometry_msgs/msg/Point", *place)

    def pose(self, place):
        return self.part(
            "geometry_msgs/msg/Pose", self.point(place), self.part("geometry_msgs/msg/Quaternion", 0, 0, 0, 1)
        )

    def each_step(self, topic, message):
        for step in STEPS:
            self.add(topic, at(step), message(self, step))
        return self

    def each_range(self, topic, message):
        for step in STEPS:
            for anchor in range(4):
                self.add(topic.format(anchor), at(step) + anchor, message(self, step, anchor))
        return self


def at(step):
    return T0_NS + step * 10**8


def ranges(step, tag=0, scale=1, spare=0):
    return np.array([range_m(step, anchor, tag) * scale for anchor in range(4)] + [0] * spare, "f")


def mm(step, anchor):
    return round(1000 * range_m(step, anchor))


def tags_with_slots():
    run = Run("uint8 id, Node[] nodes", "uint8 id, float32[3] pos_3d, float32[8] dis_arr")
    node = lambda s, t: run.part("Node", t, np.array(place_m(s, t), "f"), ranges(s, t, spare=4))  # noqa: E731
    return run.each_step("/linktrack_anchorframe0", lambda r, s: r.part("Frame", 0, [node(s, 0), node(s, 1)]))


def tags_with_anchors():
    run = Run("uint8 id, Node[] tags", "uint8 id, Link[] anchors", "uint8 id, float32 dis")
    node = lambda s, t: run.part("Node", t, [run.part("Link", a, range_m(s, a, t)) for a in range(4)])  # noqa: E731
    return run.each_step("/frame4", lambda r, s: r.part("Frame", 0, [node(s, 0), node(s, 1)]))


def both_ways():
    run = Run()
    for step in STEPS:
        for anchor in range(4):
            for topic in (f"/tof/n_{anchor}/n_9/distance", f"/tof/n_9/n_{anchor}/distance"):
                run.add_range(topic, at(step), range_m(step, anchor))
            run.add_range(f"/sonar_{anchor}", at(step), 1.5)
    return run


def poses(*topics):
    run = Run()
    for topic in topics:
        run.each_step(topic, lambda r, s: r.pose(place_m(s)))
    return run


RANGES = {
    "from and to": (
        lambda: Run(f"{HEADER}, float32 range, uint8 from_id, uint8 to_id").each_range(
            "/range", lambda r, s, a: r.part("Frame", r.header(at(s)), range_m(s, a), a, 9)
        ),
        ["9"],
    ),
    "either end first": (
        lambda: Run("uint32 initiator_address, uint32 responder_address, float64 distance").each_range(
            "/range", lambda r, s, a: r.part("Frame", *[(a, 9), (9, a)][(s + a) % 2], range_m(s, a))
        ),
        ["9"],
    ),
    "a tag with an anchor's id, in millimetres": (
        lambda: Run("int16 anchorId, int16 tagId, int32 range, int32 seq").each_range(
            "/toa", lambda r, s, a: r.part("Frame", a, 0, mm(s, a), s)
        ),
        ["0"],
    ),
    "capitals, and a device's clock in the header": (
        lambda: Run(f"{HEADER}, int32 ID, int32 range").each_range(
            "/device", lambda r, s, a: r.part("Frame", r.header((50 + s * 100) * 10**9), a, mm(s, a))
        ),
        ["T0"],
    ),
    "many values beside the range": (
        lambda: Run(
            "uint16 msgId, uint8 requester_id, uint8 responder_id, int8 responder_idx, float32 distance, "
            "float32 coarse_range, float32 filtered_range, float32 distance_err"
        ).each_range("/endorange", lambda r, s, a: r.part("Frame", s, 9, a, 3 - a, range_m(s, a), 2.5, 3.5, 0.1)),
        ["9"],
    ),
    "an array with no ids": (
        lambda: Run("float32[] ranges, bool[] valid").each_step(
            "/ranging", lambda r, s: r.part("Frame", ranges(s, spare=2), np.arange(6) < 4)
        ),
        ["T0"],
    ),
    "bare numbers in centimetres": (
        lambda: Run("float32[4] data").each_step("/uwb/ranges", lambda r, s: r.part("Frame", ranges(s, scale=100))),
        ["T0"],
    ),
    "arrays side by side": (
        lambda: Run("string tag_id, float32[] dists, int32[] anchor_ids").each_step(
            "/uwb", lambda r, s: r.part("Frame", "K", ranges(s)[::-1].copy(), np.array([3, 2, 1, 0], "i"))
        ),
        ["K"],
    ),
    "a field for each anchor": (
        lambda: Run("float64 d1, float64 d2, float64 d3, float64 d4").each_step(
            "/uwb", lambda r, s: r.part("Frame", *ranges(s).tolist())
        ),
        ["T0"],
    ),
    "a topic for each anchor": (
        lambda: Run().each_range(
            "/uwb/anchor{}/distance", lambda r, s, a: r.part("std_msgs/msg/Float64", range_m(s, a))
        ),
        ["T0"],
    ),
    "a topic for each anchor, with its id": (
        lambda: Run("string id, float64 x, float64 y, float64 z, float64 distanceFromTag").each_range(
            "/dwm1001/anchor{}", lambda r, s, a: r.part("Frame", str(3 - a), *PLACES_M[3 - a], range_m(s, 3 - a))
        ),
        ["T0"],
    ),
    "the tag in the topic": (
        lambda: Run("Node[] measurements", f"string id, {POINT} location, float64 dist").each_step(
            "/uwb/5772/distances",
            lambda r, s: r.part(
                "Frame", [r.part("Node", str(a), r.point(PLACES_M[a]), range_m(s, a)) for a in range(4)]
            ),
        ),
        ["T0"],
    ),
    "an array inside an array": (tags_with_slots, ["0", "1"]),
    "ids inside both arrays": (tags_with_anchors, ["0", "1"]),
    "each link both ways round, and sonars": (both_ways, ["9"]),
}


@pytest.fixture
def save(tmp_path):
    def save(run, site=None):
        (tmp_path / "site.yaml").write_text(site or site_text(NUMBERS))
        return (run.save(tmp_path / "bag") / "bag.mcap").rename(tmp_path / "run.mcap")

    return save


@pytest.mark.parametrize(("run", "tags"), RANGES.values(), ids=RANGES)
def test_a_bag_with_one_reading_is_read_and_the_note_is_a_mapping_that_does_the_same(save, tmp_path, run, tags):
    found, said = read(path := save(run()))
    assert found == true_ranges(tags, NUMBERS)
    assert said.startswith("run.mcap is read as below")
    adopt(said, tmp_path)
    assert read(path) == (found, "")


@pytest.mark.parametrize(
    ("topics", "tag"),
    [
        (["/dwm1001/tag/1A2B/position", "/dwm1001/anchor/AN0/position", "/vicon/uwb_tag/pose"], "1A2B"),
        (["/uwb/pose_raw", "/uwb/pose_filtered", "/amcl_pose"], "T0"),
        (["/position"], "T0"),
    ],
)
def test_a_radios_poses_are_its_fixes(save, topics, tag):
    assert read(save(poses(*topics)))[0] == true_fixes([tag])


def test_anchors_come_from_the_bag_if_the_site_has_none(save):
    run = RANGES["a topic for each anchor"][0]().each_range(
        "/uwb/anchor{}/position", lambda r, _, a: r.pose(PLACES_M[a])
    )
    path = save(run, "version: 1")
    assert read(path)[0] == true_ranges(["tag"], NUMBERS)
    reports = {each.anchor: each.position_m for each in open_recording(path).measurements() if hasattr(each, "anchor")}
    assert reports == dict(zip(NUMBERS, PLACES_M, strict=True))


def test_a_kits_own_fixes_are_taken_if_nothing_places_its_anchors(save):
    run = tags_with_slots()
    assert read(save(run, "version: 1"))[0] == true_fixes(["0", "1"])


def test_fixes_in_millimetres_with_no_z_and_with_gaps(save):
    def fix(run, step):
        x, y, _ = (0, 0, 0) if step == 3 else place_m(step)
        return run.part("Frame", round(1000 * x), round(1000 * y), step != 5)

    fixes, said = read(save(Run("int32 x, int32 y, bool valid").each_step("/pozyx", fix)))
    assert fixes == {key: value for key, value in true_fixes().items() if key[0] not in {3, 5}}
    assert "1 x position is 0,0,0" in said
    assert "1 x row is marked as not valid" in said


def slots(*topics, order=(0, 1, 2, 3)):
    run = Run("uint32 local_time, float32[] ranges")
    for topic in topics:
        run.each_step(topic, lambda r, s: r.part("Frame", 100 * s + 1, ranges(s)[list(order)]))
    return run


MAPPED = (
    "sources: [{topic: /a, kind: ranges, tag: T0, anchor: [0, 1, 2, 3], fields: {range: ranges, time: local_time}}]"
)
REFUSED = {
    "both /left/uwb and /right/uwb may give the ranges": (lambda: slots("/left/uwb", "/right/uwb"), None),
    "do not fit the anchors": (lambda: slots("/uwb", order=(1, 0, 2, 3)), None),
    "nothing says which is which": (lambda: slots("/uwb"), site_text(["north", "east", "south", "west"])),
    "the unit of 'range' is not known": (RANGES["a tag with an anchor's id, in millimetres"][0], "version: 1"),
    "nothing says that these positions are a radio's": (lambda: poses("/amcl_pose"), None),
    "both /uwb/a and /uwb/b may give the positions": (lambda: poses("/uwb/a", "/uwb/b"), None),
    "its times seem to be in milliseconds": (lambda: slots("/a"), site_text(NUMBERS) + MAPPED),
    "positions seem to be in millimetres.*x: 0.001": (
        lambda: Run().each_step("/a", lambda r, s: r.point(1000 * np.array(place_m(s)))),
        site_text() + "sources: [{topic: /a, kind: positions, tag: T0}]",
    ),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_a_bag_with_two_readings_or_a_wrong_unit_is_refused(save, cause):
    run, site = REFUSED[cause]
    refusal(save(run(), site), cause)


def test_a_refusal_lists_the_topics_and_shows_a_mapping_to_start_from(save, tmp_path):
    text = refusal(path := save(slots("/left/uwb", "/right/uwb")), "/left/uwb  kit/msg/Frame  24 messages")
    adopt(text, tmp_path)
    assert read(path) == (true_ranges(names=NUMBERS), "")
