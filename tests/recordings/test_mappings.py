"""Other people's messages, by the site file's `sources`."""

import math
import sqlite3
from contextlib import closing

import numpy as np
import pytest

from support.recordings import T0_NS, ForeignBag
from uwbloc.errors import InputError
from uwbloc.measurements import ImuSample, Range, RangeEpoch
from uwbloc.recordings.bags.storage import bag_files
from uwbloc.recordings.opening import open_recording

VENDOR = {
    "acme/msg/Node": "uint16 id\nuint32 distance_mm\nbool ok",
    "acme/msg/Frame": "std_msgs/Header header\nuint16 tag_id\nuint64 clock_us\nNode[] nodes\nfloat32[2] pair",
}
LATER_NS = T0_NS + 5_000_000
NODES = "tag: tag_id, anchor: nodes.id, range: nodes.distance_mm"


@pytest.fixture(scope="module")
def vendor_bag(tmp_path_factory):
    bag = ForeignBag(VENDOR)
    nodes = [bag.make("acme/msg/Node", id=n, distance_mm=n * 1500, ok=n != 3) for n in (1, 2, 3)]
    fields = {"tag_id": 7, "clock_us": 1_700_000_000_000_001, "nodes": nodes, "pair": np.array([1.5, 2.5], "f")}
    bag.add("/acme", LATER_NS, bag.make("acme/msg/Frame", header=bag.header(T0_NS), **fields))
    return bag.save(tmp_path_factory.mktemp("vendor") / "bag", "SQLITE3")


@pytest.fixture
def read(tmp_path):
    def read(bag, *sources, more=""):
        (tmp_path / "mapping.yaml").write_text(f"version: 1\nsources: [{', '.join(sources)}]\n{more}")
        recording = open_recording(bag, tmp_path / "mapping.yaml")
        return list(recording.measurements()), recording.problems.lines()

    return read


@pytest.mark.parametrize(
    ("keys", "epoch"),
    [
        (
            f"fields: {{{NODES}, valid: nodes.ok}}, scale: {{range: 0.001}}",
            RangeEpoch(T0_NS, "7", (Range("1", 1.5), Range("2", 3.0))),
        ),
        (
            "tag: 0x0c0a, anchor: [A, B], std: 0.25, stamp: received, fields: {range: pair}",
            RangeEpoch(LATER_NS, "0C0A", (Range("A", 1.5, 0.25), Range("B", 2.5, 0.25))),
        ),
        (
            "tag: T, anchor: B, fields: {range: pair.1, time: clock_us}, scale: {time: 1e-6}",
            RangeEpoch(1_700_000_000_000_001_000, "T", (Range("B", 2.5),)),
        ),
    ],
)
def test_fields_constants_and_units_make_rows(read, vendor_bag, keys, epoch):
    assert read(vendor_bag, f"{{topic: /acme, kind: ranges, {keys}}}") == ([epoch], [])


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        (f"fields: {{{NODES}}}", "'range' seems to be in millimetres.*give its source a scale"),
        ("tag: T, anchor: A, fields: {range: pairs}", "fields.range: there is no field 'pairs'; did you mean 'pair'"),
        ("tag: T, anchor: A, fields: {range: header}", "must end at a number or a text"),
        ("tag: T, fields: {range: pair}", "say under 'fields' where 'anchor' is; the message has header, tag_id"),
        ("tag: T, fields: {range: pair, anchor: nodes.id}", "its arrays differ in length"),
        ("tag: T, anchor: A, fields: {range: pair.0, time: clock_us}", "does its source need a scale"),
    ],
)
def test_a_mapping_that_does_not_fit_says_why(read, vendor_bag, keys, cause):
    with pytest.raises(InputError, match=cause):
        read(vendor_bag, f"{{topic: /acme, kind: ranges, {keys}}}")


def test_an_unmapped_bag_is_read_by_its_names(vendor_bag):
    assert list(open_recording(vendor_bag).measurements()) == [
        RangeEpoch(T0_NS, "7", (Range("1", 1.5), Range("2", 3.0)))
    ]


def test_a_topic_per_link_with_bad_messages_among_them(read, tmp_path):
    bag = ForeignBag()
    bag.add_range("/r1/uwb/T/A", T0_NS, 2.5)
    bag.add_range("/r1/uwb/A/T", T0_NS, 2.75)
    bag.add_range("/r1/uwb/T/B", T0_NS, math.inf)
    bag.add_range("/r1/uwb/T/B", 0, 3.5, LATER_NS)
    sources = "{topic: 'uwb/{tag}/{anchor}', kind: ranges}", "{topic: /gone, kind: imu}"
    stream, problems = read(bag.save(tmp_path / "bag"), *sources, more="bodies: {b: {tags: {T: }, imu: {topic: /i}}}")
    assert stream == [RangeEpoch(T0_NS, "T", (Range("A", 2.5),)), RangeEpoch(LATER_NS, "T", (Range("B", 3.5),))]
    assert [line.partition(" (first")[0] for line in problems] == [
        "1 x range is NaN or infinite",
        "1 x stamp is zero: the time of receipt is used in its place",
        "1 x source /gone matches no topic of the bag",
        "1 x the site's topic /i is not in the bag, or is of another type",
    ]


def test_a_type_that_the_bag_does_not_define_is_read_from_msg_files(read, vendor_bag, tmp_path):
    file = tmp_path / "humble.db3"
    file.write_bytes(bag_files(vendor_bag)[0].read_bytes())
    with closing(sqlite3.connect(file)) as database:
        database.execute("DROP TABLE message_definitions")
    source = "{topic: /acme, kind: ranges, tag: T, anchor: A, fields: {range: pair.0}}"
    with pytest.raises(InputError, match=r"does not define acme/msg/Frame: .* copy Frame\.msg"):
        read(file, source)
    for name, text in VENDOR.items():
        (tmp_path / f"{name.rpartition('/')[2]}.msg").write_text(text)
    assert read(file, source) == ([RangeEpoch(T0_NS, "T", (Range("A", 1.5),))], [])


@pytest.mark.parametrize("fields", ["float64 range", "string anchor_id\nstring distance\nfloat64 variance"])
def test_a_namesake_of_our_own_type_is_not_taken_for_it(tmp_path, fields):
    fields += "\nfloat64 rx_power\nfloat64 fp_power"
    epoch = "std_msgs/Header header\nstring tag_id\nRange[] ranges"
    bag = ForeignBag({"uwbloc_msgs/msg/Range": fields, "uwbloc_msgs/msg/RangeEpoch": epoch})
    item = {name: "1" if kind == "string" else 1.0 for kind, name in map(str.split, fields.splitlines())}
    ranges = [bag.make("uwbloc_msgs/msg/Range", **item)]
    bag.add("/r", T0_NS, bag.make("uwbloc_msgs/msg/RangeEpoch", header=bag.header(T0_NS), tag_id="T", ranges=ranges))
    with pytest.raises(InputError, match="RangeEpoch has other fields than expected"):
        open_recording(bag.save(tmp_path / "bag")).measurements()


def values(recording, kind):
    """Each measurement's time since the first, and its numbers."""
    stream = [each for each in recording.measurements() if isinstance(each, kind)]
    if kind is ImuSample:
        return np.array([((each[0] - stream[0][0]) / 1e9, *each[2], *each[3]) for each in stream])
    rows = [(int(e.tag), int(r.anchor), (e[0] - stream[0][0]) / 1e9, r.distance_m) for e in stream for r in e.ranges]
    return np.array(sorted(rows))


@pytest.mark.parametrize(
    ("bag", "mapping", "recording"),
    [("tiers-rotation", "tiers.yaml", "tiers-2tag-rotation"), ("isas-walk1.bag", "isas.yaml", "isas-walk1")],
)
def test_a_real_bag_holds_what_its_csv_recording_does(shared, pytestconfig, bag, mapping, recording):
    exact = open_recording(shared / "bags" / bag, pytestconfig.rootpath / "config/mappings" / mapping)
    rounded = open_recording(shared / "recordings" / recording)
    assert len(values(exact, RangeEpoch)) > 4000
    for kind in (RangeEpoch, ImuSample):
        np.testing.assert_allclose(values(exact, kind), values(rounded, kind), rtol=0, atol=1.1e-4)


@pytest.mark.parametrize(("bag", "mapping"), [("tiers-rotation", "tiers.yaml"), ("isas-walk1.bag", "isas.yaml")])
def test_a_real_bag_gives_the_same_ranges_without_its_mapping(shared, pytestconfig, tmp_path, bag, mapping):
    mapping = pytestconfig.rootpath / "config/mappings" / mapping
    (tmp_path / "site.yaml").write_text(mapping.read_text().partition("bodies:")[0])
    mapped, guessed = (open_recording(shared / "bags" / bag, site) for site in (mapping, tmp_path / "site.yaml"))
    np.testing.assert_array_equal(values(guessed, RangeEpoch), values(mapped, RangeEpoch))
