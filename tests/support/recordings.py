"""Small recordings made by hand, and bags as other people's programs write them."""

import math
import resource
from contextlib import contextmanager

from rosbags import rosbag1, rosbag2
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from uwbloc.measurements import (
    NS_PER_S,
    Arrival,
    ArrivalEpoch,
    ImuSample,
    OdometryPose,
    PositionFix,
    Range,
    RangeEpoch,
    Tdoa,
    TdoaEpoch,
    TruePose,
    Velocity,
)
from uwbloc.measurements.kinds import stream_order
from uwbloc.recordings.base import MemoryRecording
from uwbloc.site.loading import site_from_mapping

T0_NS = 1_700_000_000_123_456_789
ANCHORS_M = {"0C0A": (0, 0, 2.5), "0123": (8, 0, 0.3), "1E10": (8, 6, 2.5), "D": (0, 6, 0.3), "E": (4, -1, 2.8)}
PLACE_M = (3.0, 2.0, 1.0)
SITE_TEXT = "version: 1\nanchors:\n" + "".join(f"  {name}: {list(place)}\n" for name, place in ANCHORS_M.items())


def site(**keys):
    return site_from_mapping({"version": 1, "anchors": ANCHORS_M, **keys})


def range_rows(epochs=30, tag="T", place_m=PLACE_M):
    """The exact ranges of a tag at rest, as lines of ranges.csv."""
    return [
        f"{1 + epoch / 10:.1f},{tag},{name},{math.dist(anchor_m, place_m):.4f}"
        for epoch in range(epochs)
        for name, anchor_m in ANCHORS_M.items()
    ]


def make_folder(path, rows=None, site_text=SITE_TEXT):
    path.mkdir()
    (path / "site.yaml").write_text(site_text)
    (path / "ranges.csv").write_text(
        "\n".join(["time,tag,anchor,range", *(range_rows() if rows is None else rows), ""])
    )
    return path


def of_every_kind(steps=3):
    """Two bodies, every table and every optional column. The samples in tests/formats hold two steps of it."""
    stream, truth = [], []
    for step in range(steps):
        stamp_ns = T0_NS + step * NS_PER_S // 10
        stream += [
            RangeEpoch(stamp_ns, "591A", (Range("0123", 5.5 + step / 64), Range("0C0A", 3.25, 0.125, -80.5, -82.0))),
            TdoaEpoch(stamp_ns, "T2", (Tdoa("0C0A", "1E10", -0.75), Tdoa("0C0A", "D", 1.5, 0.25))),
            ArrivalEpoch(stamp_ns, "T3", (Arrival("D", 2**40 - 1), Arrival("E", 17))),
            PositionFix(stamp_ns, "=T4", (1.0, -2.0, 0.5), 80.0 if step else None),
            ImuSample(stamp_ns, "cart", (0.5, -0.25, 9.81), (0.0, 0.125, -1.0)),
            ImuSample(stamp_ns, "Zoë, left", (0.0, 0.0, 9.75), None),
            OdometryPose(stamp_ns, "cart", (step / 4, 0.0, 0.0), (0.0, 0.0, 0.6, 0.8)),
            Velocity(stamp_ns, "cart", (2.5, 0.0, 0.0), 0.5),
        ]
        truth += [TruePose(stamp_ns, "cart", PLACE_M, (0.0, 0.0, 0.0, 1.0) if step else None)]
    bodies = {"cart": {"motion": "vehicle", "tags": {"591A": [0.3, 0, 0]}}, "Zoë, left": {"tags": {"T2": None}}}
    return MemoryRecording(site(bodies=bodies), sorted(stream, key=stream_order), truth)


class ForeignBag:
    """Collects messages, and saves them with rosbags' own writers. `definitions` are the texts of .msg files."""

    def __init__(self, definitions=None, *, ros1=False):
        self._ros1 = ros1
        self._store = get_typestore(Stores.ROS1_NOETIC if ros1 else Stores.ROS2_HUMBLE)
        for name, text in (definitions or {}).items():
            self._store.register(get_types_from_msg(text, name))
        self._messages = []

    def make(self, type_name, /, **fields):
        return self._store.types[type_name](**fields)

    def header(self, stamp_ns):
        stamp = self.make("builtin_interfaces/msg/Time", sec=stamp_ns // NS_PER_S, nanosec=stamp_ns % NS_PER_S)
        return self.make("std_msgs/msg/Header", stamp=stamp, frame_id="", **({"seq": 0} if self._ros1 else {}))

    def add(self, topic, received_ns, message):
        self._messages.append((topic, received_ns, message))

    def add_range(self, topic, stamp_ns, distance, received_ns=None):
        limits = {"radiation_type": 0, "field_of_view": 0.0, "min_range": 0.0, "max_range": 100.0}
        message = self.make("sensor_msgs/msg/Range", header=self.header(stamp_ns), range=distance, **limits)
        self.add(topic, received_ns or stamp_ns, message)

    def save(self, path, storage="MCAP", compression=None):
        """`compression` is BZ2 or LZ4 for ROS 1, and FILE, MESSAGE or STORAGE for ROS 2."""
        if self._ros1:
            writer = rosbag1.Writer(path)
            writer.chunk_threshold = 2000
            if compression:
                writer.set_compression(writer.CompressionFormat[compression])
        else:
            writer = rosbag2.Writer(path, version=8, storage_plugin=rosbag2.StoragePlugin[storage])
            if compression:
                writer.set_compression(rosbag2.CompressionMode[compression], rosbag2.CompressionFormat.ZSTD)
        serialize = self._store.serialize_ros1 if self._ros1 else self._store.serialize_cdr
        with writer:
            connections = {}
            for topic, received_ns, message in self._messages:
                if topic not in connections:
                    connections[topic] = writer.add_connection(topic, message.__msgtype__, typestore=self._store)
                writer.write(connections[topic], received_ns, serialize(message, message.__msgtype__))
        return path


@contextmanager
def disk_full_after(size_bytes):
    """The kernel refuses to let any file of this process grow past a size."""
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size_bytes, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
