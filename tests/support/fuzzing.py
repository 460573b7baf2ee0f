"""Any bytes into a file reader: it gives sound values or an `InputError`, and never anything else.

The tests feed these from hypothesis. For a longer search, install atheris and name a target:

    PYTHONPATH=tests tools/env python -m support.fuzzing ranges.csv -max_total_time=60
"""

import math
import sys
import tempfile
from contextlib import suppress
from functools import cache
from pathlib import Path

import numpy as np

from support.paths import FORMATS
from uwbloc.measurements.kinds import stream_order

TABLES = ("ranges", "tdoa", "arrivals", "positions", "imu", "odometry", "velocity", "poses", "truth")
_OF_A_SITE = "site.yaml", "anchors.csv", "errors-v1.json"
_TEXTS = {
    "long.csv": "Date;Time;Tag ID;Anchor;Distance (cm);RSSI;valid\n"
    + "".join(f"01/05/2024;10:00:00,{n // 3};T;A{n % 3};{500 + n},5;-80;1\n" for n in range(12)),
    "wide.csv": "%time,field.id,field.dis_arr0,field.dis_arr1,field.dis_arr2,field.pos_3d0,field.pos_3d1\n"
    + "".join(f"1700000000{n}00000000,7,5010,499{n},5020,4.1,3.{n}\n" for n in range(4)),
    "fixes.csv": "millis x y\n" + "".join(f"{n}00 4.{n} 3.5\n" for n in range(4)),
    "bare.csv": "".join(f"{n}00\tA0\t501{n}\tA1\t4990\n" for n in range(4)),
    "list.csv": "'0x0001',0.0,10.5,2\n'0x0005',-1.0,12.0,2\n",
}
_HALL = "version: 1\nanchors: {A0: [0, 0, 2], A1: [8, 0, 2], A2: [8, 6, 1]}\n"
TARGETS = (
    *(f"{name}.csv" for name in TABLES),
    *_TEXTS,
    "unmapped.bag",
    *_OF_A_SITE,
    "run.mcap",
    "run.db3",
    "run.bag",
    "log",
    "kits",
)
_SITES = {
    **dict.fromkeys(("long.csv", "wide.csv", "fixes.csv", "unmapped.bag"), _HALL),
    "bare.csv": _HALL + "sources: [{file: bare.csv, kind: ranges, fields: {time: 1, anchor: [2, 4], range: [3, 5]}, "
    "scale: {time: 0.001, range: 0.001}}]",
    "list.csv": "version: 1\nanchors: list.csv",
    "anchors.csv": "version: 1\nanchors: anchors.csv",
    "errors-v1.json": "version: 1\nanchors: {A: [0, 0, 2.4]}\ncalibration: {errors: errors-v1.json}",
    "run.bag": "version: 1\nsources: [{topic: '/uwb/{anchor}', kind: ranges, tag: T}]",
}
_STAMPS = ("[10:00:", "] "), ("2024-05-01T10:00:", "+01:00 "), ("May 01 10:00:", " "), ("17145576", ","), ("", " ")
_PATTERN, _EACH = "{time_ms} {tag} {seq} {x_m},{y_m},{z_m} [{ranges}]", "{anchor}={range_mm}/{rx_power}"
_PATTERN_LINES = "100 T1 1 1.0,2.0,0.5 [A=1500/-80 B=2500/-81]\n200 T1 2 nan,0,0 []\n"
_LOG = b"""\
1700000000.1 DIST,2,AN0,00A1,1.00,-2.00,3.00,4.25,AN1,1E10,0.00,0.00,2.50,1.75,POS,1.10,2.20,-0.30,44
[2024-05-06 07:08:09] 00A1[1.00,-2.00,3.00]=4.25 1E10[0.00,0.00,2.50]=1.85 le_us=3000 est[1.10,2.20,-0.30,44]
dwm> POS,0,00A1,1.10,2.20,-0.30,44,x01
AT+RANGE=tid:2,mask:05,seq:9,range:(150,0,275,0,0,0,0,0),ancid:(8,-1,2,-1,-1,-1,-1,-1)
mc 05 000003e8 00000000 00000bb8 00000000 0001 02 00000064 a3:0
{"Block":3, "results":[{"Addr":"0x00a1","Status":"Ok","D_cm":125},{"Addr":"0x0002","Status":"Err"}]}
SESSION_INFO_NTF: {session_handle=1, sequence_number=7, block_index=7, n_measurements=1
 [mac_address=0x00a1, status="SUCCESS", distance[cm]=125, loc_az=-12.5, RSSI[dBm]=-70.5]}
"""


@cache
def sample(target):
    """A good file to start from."""
    from support.recordings import T0_NS, ForeignBag, of_every_kind
    from uwbloc.recordings.writing import write_bag

    with tempfile.TemporaryDirectory() as scratch:
        if target == "run.db3":
            write_bag(of_every_kind(1), Path(scratch, "run"), "sqlite3")
            return Path(scratch, "run", target).read_bytes()
        if target == "run.bag":
            bag = ForeignBag(ros1=True)
            for step in range(40):
                bag.add_range("/uwb/D", T0_NS + step, 2.5)
            return bag.save(Path(scratch, target)).read_bytes()
        if target == "unmapped.bag":
            node = "uint8 id\nfloat32[2] pos\nfloat32[4] dis"
            bag = ForeignBag({"k/msg/Node": node, "k/msg/Frame": "uint8 id\nNode[] nodes"}, ros1=True)
            for step in range(3):
                nodes = [bag.make("k/msg/Node", id=7, pos=np.ones(2, "f"), dis=np.array([5.1, 5.1, 5, 0], "f"))]
                bag.add("/uwb/1", T0_NS + step * 10**8, bag.make("k/msg/Frame", id=0, nodes=nodes))
            return bag.save(Path(scratch, target)).read_bytes()
    if target in _TEXTS:
        return _TEXTS[target].encode()
    if target == "anchors.csv":
        return b"id,x,y,z,offset\n0C0A,0.0,0.0,2.4,0.1\n0123,8.0,0.5,2.0,\n"
    if target in {"poses.csv", "errors-v1.json"}:
        return (FORMATS / target.replace(".csv", "-v1.csv")).read_bytes()
    if target == "log":
        return _LOG
    if target == "kits":
        return b"".join(seeds(target))
    name = {"site.yaml": "site-v1.yaml", "run.mcap": "bag-v1/bag-v1.mcap"}.get(target, f"folder-v1/{target}")
    return (FORMATS / name).read_bytes()


def seeds(target):
    """For `kits`: each form that a kit sends, and stamps, hex and patterns."""
    if target != "kits":
        return [sample(target)]
    from support.kits import FORMS

    stamped = (f"{stamp}1{number}.5{end}from: 81 Range: 2.50 m\n" for stamp, end in _STAMPS for number in range(3))
    others = (
        "".join(stamped),
        FORMS["bu03"].rounds([0, 1]).hex(" "),
        _PATTERN_LINES,
        f"{_PATTERN}\n{_EACH}\n{_PATTERN_LINES}",
    )
    return [*(form.rounds([0, 1, 5]) for form in FORMS.values()), _LOG, *(each.encode() for each in others)]


def _check_kits(data):
    """The same bytes go to every kit's parser, in two pieces and whole; to patterns; and to the reader of logs."""
    from uwbloc.devices.kits import radios_for
    from uwbloc.devices.lines import LineParser
    from uwbloc.devices.radios import RADIOS
    from uwbloc.devices.reports import Translator
    from uwbloc.devices.search import BAUDS, Search
    from uwbloc.devices.session import Session
    from uwbloc.errors import Problems
    from uwbloc.site.line_pattern import templates
    from uwbloc.site.model import Kit

    def read(radio, *pieces):
        problems = Problems()
        session = Session(LineParser(problems, [radio], radio))
        reports = [report for piece in pieces for report in session.step(piece, 0.0)[1]]
        return [Translator(problems).measurements(report, 1, "tag") for report in reports], problems.counts

    radios = [*RADIOS, *radios_for(Kit(pattern=_PATTERN, each=_EACH))]
    pattern, each, *_ = *data.decode("latin-1").split("\n", 2), ""
    with suppress(ValueError):
        templates(pattern[:1000], each[:200])
        radios += radios_for(Kit(pattern=pattern[:1000], each=each[:200]))
    cut = sum(data[:8]) % (len(data) + 1)
    for radio in radios:
        found = read(radio, data)
        assert _is_finite(found[0])
        assert read(radio, data[:cut], data[cut:]) == found
    search = Search(RADIOS, BAUDS)
    for now_s, piece in enumerate((data[:cut], data[cut:])):
        search.step(piece, 5.0 * now_s)
        assert search.health.message.isprintable()
    return check("log", data)


def check(target, data):
    """Read `data` as the file `target`, and say how many things that gave."""
    from uwbloc.errors import InputError
    from uwbloc.recordings.opening import open_recording
    from uwbloc.site.loading import load_site
    from uwbloc.site.writing import write_site

    if target == "kits":
        return _check_kits(data)
    with tempfile.TemporaryDirectory() as scratch:
        site_file, site, stream = Path(scratch, "site.yaml"), None, []
        site_file.write_text(_SITES.get(target, "version: 1"))
        Path(scratch, target).write_bytes(data)
        with suppress(InputError):
            if target in {*_OF_A_SITE, "list.csv"}:
                site = load_site(site_file)
            else:
                recording = open_recording(Path(scratch, target) if target in {"log", *_TEXTS} else scratch)
                stream = list(recording.truth() if target == "truth.csv" else recording.measurements())
        if site:
            write_site(site, site_file)
            assert load_site(site_file) == site
    assert _is_finite(stream)
    assert target == "truth.csv" or stream == sorted(stream, key=stream_order)
    return len(site.anchors if site else stream)


def _is_finite(value):
    if isinstance(value, tuple | list):
        return all(map(_is_finite, value))
    return not isinstance(value, float) or math.isfinite(value)


def main():
    import atheris

    _, target, *options = sys.argv
    with atheris.instrument_imports(include=["uwbloc"]), tempfile.TemporaryDirectory() as corpus:
        check(target, sample(target))
        for number, seed in enumerate(seeds(target)):
            Path(corpus, str(number)).write_bytes(seed)
        atheris.Setup([sys.argv[0], corpus, *options], lambda data: check(target, data))
        atheris.Fuzz()


if __name__ == "__main__":
    main()
