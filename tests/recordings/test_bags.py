"""Bags: our own, every container and compression, and those that a power cut left."""

import shutil
import sqlite3
from contextlib import closing

import pytest
from rosbags.highlevel import AnyReader
from rosbags.typesys import get_types_from_msg

from support.recordings import T0_NS, ForeignBag, of_every_kind, site
from uwbloc.errors import InputError
from uwbloc.measurements import AnchorReport, ImuSample, Range, RangeEpoch
from uwbloc.recordings.bags.definitions import OWN_DEFINITIONS, known_types
from uwbloc.recordings.bags.storage import bag_files
from uwbloc.recordings.base import MemoryRecording
from uwbloc.recordings.opening import open_recording, read_poses
from uwbloc.recordings.writing import write_bag

MAPPING = "version: 1\nsources: [{topic: '/uwb/{anchor}', kind: ranges, tag: T}]\n"
EPOCHS = [RangeEpoch(T0_NS + n * 10**8, "T", (Range("D", 1 + n / 64),)) for n in range(400)]
CONTAINERS = {
    "mcap": (False, "MCAP", None),
    "mcap, zstd chunks": (False, "MCAP", "STORAGE"),
    "sqlite3": (False, "SQLITE3", None),
    "sqlite3, zstd file": (False, "SQLITE3", "FILE"),
    "sqlite3, zstd messages": (False, "SQLITE3", "MESSAGE"),
    "ros1": (True, None, None),
    "ros1, bz2": (True, None, "BZ2"),
    "ros1, lz4": (True, None, "LZ4"),
}


def bag_file(folder, container, epochs=EPOCHS):
    """One file of a bag, with the mapping beside it and no metadata.yaml, as a recorder that died leaves it."""
    ros1, storage, compression = CONTAINERS[container]
    bag = ForeignBag(ros1=ros1)
    for epoch in epochs:
        bag.add_range("/uwb/D", epoch.stamp_ns, epoch.ranges[0].distance_m)
    (file,) = bag_files(bag.save(folder / ("run.bag" if ros1 else "run"), storage, compression))
    file.with_name("metadata.yaml").unlink(missing_ok=True)
    file.with_name("site.yaml").write_text(MAPPING)
    return file


def read(path):
    recording = open_recording(path)
    return list(recording.measurements()), recording.problems.lines()


@pytest.mark.parametrize("storage", ["mcap", "sqlite3"])
def test_every_kind_of_measurement_comes_back_exactly(tmp_path, storage):
    original = of_every_kind()
    original.stream.insert(0, AnchorReport(T0_NS, "F", (1.0, 2.0, 3.0)))
    write_bag(original, tmp_path / "bag", storage)
    for path in (tmp_path / "bag", tmp_path / "bag/metadata.yaml", *bag_files(tmp_path / "bag")):
        recording = open_recording(path)
        assert list(recording.measurements()) == original.stream
        assert list(recording.truth()) == original.true_poses
        assert (recording.site, recording.problems.lines()) == (original.site, [])
    with AnyReader([tmp_path / "bag"]) as reader:
        assert reader.message_count == len(original.stream) + len(original.true_poses)
        assert {"/uwb/ranges", "/cart/imu", "/cart/odom", "/cart/truth"} < reader.topics.keys()
    assert [pose.position_m for pose in read_poses(tmp_path / "bag", "cart/odom")][1] == (0.25, 0, 0)


def test_the_motion_of_a_body_that_the_site_lacks_comes_back(tmp_path):
    stream = [ImuSample(T0_NS, "591A", (0.0, 0.0, 9.8), None), EPOCHS[0]]
    write_bag(MemoryRecording(site(), stream), tmp_path / "bag")
    assert read(tmp_path / "bag") == (stream, [])


@pytest.mark.parametrize("name", OWN_DEFINITIONS)
def test_the_librarys_copy_of_a_message_is_the_packages(pytestconfig, name):
    type_name = f"uwbloc_msgs/msg/{name}"
    text = (pytestconfig.rootpath / "src" / f"{type_name}.msg").read_text()
    assert known_types().fielddefs[type_name][1] == get_types_from_msg(text, type_name)[type_name][1]


@pytest.mark.parametrize("container", CONTAINERS)
def test_each_container_is_read_whole(tmp_path, container):
    assert read(bag_file(tmp_path, container)) == (EPOCHS, [])


@pytest.mark.parametrize("container", ["mcap", "sqlite3", "ros1", "ros1, bz2", "ros1, lz4"])
def test_a_bag_that_is_cut_off_gives_what_it_holds_with_a_warning(tmp_path, container):
    file = bag_file(tmp_path, container)
    whole, counts = file.read_bytes(), []
    for share in (0.65, 0.8, 0.9):
        file.write_bytes(whole[: int(len(whole) * share)])
        stream, problems = read(file)
        assert stream == EPOCHS[: len(stream)]
        assert "part of the bag cannot be read: it is cut off" in "".join(problems)
        counts.append(len(stream))
    assert 50 < counts[0] < len(EPOCHS)
    assert counts == sorted(counts)


def test_messages_that_a_dead_recorder_left_in_the_write_ahead_log_are_read(tmp_path):
    file = bag_file(tmp_path, "sqlite3", EPOCHS[:10])
    with closing(sqlite3.connect(file, isolation_level=None)) as database:
        rows = database.execute("SELECT * FROM messages").fetchall()
        database.execute("DELETE FROM messages")
        database.execute("PRAGMA journal_mode = WAL")
        database.executemany("INSERT INTO messages VALUES (?, ?, ?, ?)", rows)
        left = shutil.copytree(file.parent, tmp_path / "left")
    before = {path: path.read_bytes() for path in left.iterdir()}
    assert read(left) == (EPOCHS[:10], [])
    assert {path: path.read_bytes() for path in left.iterdir()} == before


def test_a_damaged_chunk_spoils_no_other(tmp_path):
    file = bag_file(tmp_path, "ros1, bz2")
    data = bytearray(file.read_bytes())
    data[data.index(b"BZh", len(data) // 2) + 30] ^= 0xFF
    file.write_bytes(data)
    stream, problems = read(file)
    assert set(stream) < set(EPOCHS)
    assert len(stream) > 350
    assert problems == ["1 x part of the bag cannot be read: a chunk is damaged (first: run.bag)"]


def test_a_bag_that_is_split_into_files_is_one_stream(tmp_path):
    first = bag_file(tmp_path / "a", "mcap", EPOCHS[5:10])
    bag_file(tmp_path / "b", "mcap", EPOCHS[:5]).rename(first.with_name("run_10.mcap"))
    assert read(first.parent) == (EPOCHS[:10], [])


@pytest.mark.parametrize(("content", "cause"), [(b"", "it is empty"), (b"hello", "it is not an MCAP")])
def test_a_file_that_is_no_bag_is_refused(tmp_path, content, cause):
    (tmp_path / "run.mcap").write_bytes(content)
    with pytest.raises(InputError, match=cause):
        read(tmp_path / "run.mcap")
