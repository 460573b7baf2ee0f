"""Tables as people keep them."""

import math

import pytest

from support.foreign import (
    NAMES,
    PLACES_M,
    STEPS,
    adopt,
    place_m,
    range_m,
    read,
    refusal,
    site_text,
    true_fixes,
    true_ranges,
)
from uwbloc.measurements import ImuSample
from uwbloc.recordings.opening import open_recording
from uwbloc.recordings.writing import write_folder
from uwbloc.site.loading import load_site
from uwbloc.site.writing import write_site

UNIX_S = 1_714_557_600
NUMBERS, HEX = ["0", "1", "2", "3"], ["6A10", "0C0A", "6E31", "671F"]


def values(step, tag=0):
    """What a row's template may name."""
    x, y, z = place_m(step, tag)
    ranges = [range_m(step, anchor, tag) for anchor in range(4)]
    return {
        "n": step,
        "s": step / 10,
        "ms": step * 100,
        "unix": UNIX_S + step / 10,
        "tag": f"T{tag}",
        "unix_ms": UNIX_S * 1000 + step * 100,
        "sec": UNIX_S + step // 10,
        "nsec": step % 10 * 10**8,
        "clock": f"{step / 10:06.3f}",
        "days": 45413.5 + step / 864_000,
        "x": x,
        "y": y,
        "z": z,
        "X": round(1000 * x),
        "Y": round(1000 * y),
        "Z": round(1000 * z),
        "m": ranges,
        "cm": [round(100 * each, 1) for each in ranges],
        "mm": [round(1000 * each) for each in ranges],
    }


def wide(header, row, tags=1):
    return "\n".join([header] * bool(header) + [row.format(**values(s, t)) for s in STEPS for t in range(tags)]) + "\n"


def long(header, row, names=NAMES, tags=1):
    rows = (
        row.replace("[a]", f"[{a}]").format(id=name, a=a, at=PLACES_M[a], **values(step, tag))
        for step in STEPS
        for tag in range(tags)
        for a, name in enumerate(names)
    )
    return "\n".join([header] * bool(header) + list(rows)) + "\n"


def each(template, separator=","):
    return separator.join(template.replace("[a]", f"[{a}]").replace("#", str(a)) for a in range(4))


@pytest.fixture
def table(tmp_path):
    def table(content, site=None, name="log.csv"):
        (tmp_path / "site.yaml").write_text(site or site_text())
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / name

    return table


M, MM = each("{m[a]}"), each("{mm[a]}")
ECHO = "%time,field.header.seq,field.header.stamp,field.header.frame_id"
RANGES = {
    "other names": long("Timestamp,TagID,Anchor_ID,Distance", "{s},T0,{id},{m[a]}"),
    "units in brackets": long("time (ms),tag,anchor,range [mm]", "{ms},T0,{id},{mm[a]}"),
    "units as suffixes": long("t_us,beacon,Raw_Distance_cm,Filtered_Distance_cm", "{ms}000,{id},{cm[a]},400.5"),
    "a deviation in the ranges' unit": long("t,anchor,range_mm,std", "{s},{id},{mm[a]},80"),
    "row of units": long("time,anchor,range\nms,,mm", "{ms},{id},{mm[a]}"),
    "millimetres by the anchors": long("millis,address,dist", "{ms},{id},{mm[a]}"),
    "centimetres by the anchors": long("timestamp,id,dist", "{ms},{id},{cm[a]}"),
    "unix milliseconds": long("time,tag,anchor,range", "{unix_ms},T0,{id},{m[a]}"),
    "unix microseconds": long("time,tag,anchor,range", "{unix_ms}000,T0,{id},{m[a]}"),
    "unix nanoseconds": long("time,tag,anchor,range", "{unix_ms}000000,T0,{id},{m[a]}"),
    "seconds and nanoseconds": long("sec,nanosec,anchor,range", "{sec},{nsec},{id},{m[a]}"),
    "header stamp in two": long("header.stamp.secs,header.stamp.nsecs,id,range", "{sec},{nsec},{id},{m[a]}"),
    "iso": long("time,tag,anchor,range", "2024-05-01T10:00:{clock}+02:00,T0,{id},{m[a]}"),
    "date and time": long("Date,Time,Anchor,Range", "13/05/2024,10:00:{clock},{id},{m[a]}"),
    "time of day": long("time,anchor,range", "10:00:{clock},{id},{m[a]}"),
    "a spreadsheet's days": long("timestamp,anchor,range", "{days},{id},{m[a]}"),
    "the finer clock": long("datetime,elapsed,anchor,range", "2024-05-01 10:00:00,{s},{id},{m[a]}"),
    "from and to": long("t,to_id,from_id,range,gt_range", "{s},T0,{id},{m[a]},3.5"),
    "anchors' numbers": long("time,anchor,range", "{s},{a},{m[a]}"),
    "an unknown name for the anchor": long("time,wall,range", "{s},{id},{m[a]}"),
    "a row number": long(",id,time,anchor,range", "{n}{a},1{n}{a},{s},{id},{m[a]}"),
    "ranges beside a fix": wide("time,x,y," + each("anchor_#_dist"), "{s},{x},{y}," + M),
    "anchors as headers": wide("time,A2,A0,A1,A3", "{s},{m[2]},{m[0]},{m[1]},{m[3]}"),
    "anchors with units": wide("time," + each("A# (mm)"), "{s}," + MM),
    "anchors in names": wide("time," + each("dist_a#,rssi_a#"), "{s}," + each("{m[a]},-80")),
    "counted from one": wide("time,d1,d2,d3,d4", "{s}," + M),
    "spare columns": wide("time,tag," + ",".join(f"range{n}" for n in range(8)), "{s},T0," + MM + ",0,0,,-1"),
    "pairs": wide("time," + each("id#,dist#"), "{s},A3,{m[3]},A0,{m[0]},A1,{m[1]},A2,{m[2]}"),
    "pairs of the same names": wide("time," + each("anchor,range"), "{s}," + each("A#,{m[a]}")),
    "spaces": wide("# time   " + each("r#", " "), " {s}  " + each("{m[a]}", "  ")),
    "echo": long(f"{ECHO},field.anchorId,field.range", "{unix_ms}000731,{n},{unix_ms}000000,uwb,{id},{mm[a]}"),
    "echo with no stamps": wide(f"{ECHO}," + each("field.dis_arr#"), "{unix_ms}000000,{n},0,," + M),
    "echo of an array": wide(
        "%time," + each("field.nodes#.id,field.nodes#.dis"), "{unix_ms}000000," + each("A#,{m[a]}")
    ),
    "echo of bare numbers": wide("%time,field.layout.data_offset," + each("field.data#"), "{unix_ms}000000,0," + M),
}


@pytest.mark.parametrize("content", RANGES.values(), ids=RANGES)
def test_a_table_with_one_reading_is_read_and_the_note_is_a_mapping_that_does_the_same(table, tmp_path, content):
    ranges, said = read(path := table(content))
    assert ranges == true_ranges()
    assert said.startswith("log.csv is read as below")
    adopt(said, tmp_path)
    assert read(path) == (ranges, "")


@pytest.mark.parametrize(
    ("content", "names", "tags"),
    [
        (wide("time,0,1,2,3", "{s}," + M), NUMBERS, ["T0"]),
        (wide("time,0,1,2,3", "{s}," + M) + wide("time,0,1,2,3", "{s}," + M), NUMBERS, ["T0"]),
        (wide("time,AN0,AN1,AN2,AN3", "{s}," + M), NUMBERS, ["T0"]),
        (wide("time," + ",".join(f"0x{name.lower()}" for name in HEX), "{s}," + MM), HEX, ["T0"]),
        (long("time,id,range", "{s},{id},{mm[a]}", [int(name, 16) for name in HEX]), HEX, ["T0"]),
        (long("time,id,range", "{s},DW{id},{m[a]}", HEX), HEX, ["T0"]),
        (long("time,id,range", "{s},a{id},{m[a]}", NUMBERS), NUMBERS, ["T0"]),
        (long("time,tag_id,anchor_id,range", "{s},0,{id},{m[a]}", NUMBERS), NUMBERS, ["0"]),
        (long("time,device,anchor,range", "{s},{tag},{id},{m[a]}", tags=2), NAMES, ["T0", "T1"]),
    ],
)
def test_ids_are_told_by_the_site(table, content, names, tags):
    assert read(table(content, site_text(names)))[0] == true_ranges(tags, names)


FIXES = {
    "no z": wide("time,tag,x,y", "{s},T0,{x},{y}"),
    "an empty z": wide("time,tag,x,y,z", "{s},T0,{x},{y},"),
    "other names": wide("t_ms,posX,posY,posZ,velX,velY", "{unix_ms},{x},{y},{z},0.5,0.5"),
    "units": wide("time,x (mm),y (mm),z (mm)", "{s},{X},{Y},{Z}"),
    "millimetres by the anchors": wide("timestamp,x,y,z", "{s},{X},{Y},{Z}"),
    "beside a distance to nothing": wide("arduino_time,x,y,z,distance", "{ms},{x},{y},{z},{s}"),
    "beside the truth": wide("time,gt_x,gt_y,uwb_x,uwb_y", "{s},1.5,1.5,{x},{y}"),
    "echo": wide(
        f"{ECHO}," + ",".join(f"field.pose.{part}.{axis}" for part in ("position", "orientation") for axis in "xyz"),
        "{unix_ms}000731,{n},{unix_ms}000000,map,{x},{y},{z},0,0,0",
    ),
    "echo of an array": wide("%time,field.pos_3d0,field.pos_3d1,field.pos_3d2", "{unix_ms}000000,{x},{y},{z}"),
}


@pytest.mark.parametrize("content", FIXES.values(), ids=FIXES)
def test_fixes_with_one_reading_are_read(table, tmp_path, content):
    fixes, said = read(path := table(content))
    assert fixes == true_fixes()
    adopt(said, tmp_path)
    assert read(path)[0] == fixes


PLAIN = wide("Time (ms),A0,A1,A2,A3", "{ms}," + M)
SAVED_AS = {
    "semicolons and decimal commas": lambda text: text.replace(",", ";").replace(".", ","),
    "tabs in utf-16": lambda text: text.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "bom and crlf": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "title": lambda text: "Run 7\nStart time:,10:00:00\n\n" + text,
    "padded title": lambda text: "Run 7,,,,\nDate,2024-05-01,,,\n,,,,\n" + text,
    "separator line": lambda text: "sep=;\n" + text.replace(",", ";"),
    "quoted": lambda text: "\n".join('"' + line.replace(",", '","') + '"' for line in text.splitlines()),
    "trailing separators and blank rows": lambda text: text.replace("\n", ",\n,,,,,\n"),
    "spaces": lambda text: text.replace(",", ", "),
}


@pytest.mark.parametrize("save", SAVED_AS.values(), ids=SAVED_AS)
@pytest.mark.parametrize("has_header", [True, False])
def test_a_file_as_a_spreadsheet_saves_it_reads_like_a_clean_one(table, save, has_header):
    source = "{file: '*.csv', kind: ranges, anchor: [A0, A1, A2, A3], fields: {time: 1, range: [2, 3, 4, 5]}"
    site = site_text() + f"sources: [{source}, scale: {{time: 0.001}}}}]" * (not has_header)
    ranges, said = read(table(save(PLAIN if has_header else PLAIN.partition("\n")[2]), site))
    assert ranges == true_ranges()
    assert " x " not in said


MENDED_BY_THE_GUESS = {
    "it has no header": (wide("", "5{ms:06},T," + MM), None),
    "has no header": (long("", "{unix},{id},{m[a]}"), None),
    "no columns are known to hold ranges or positions": (long("Zeit;Anker;Abstand", "{s};{id};{m[a]}"), None),
    "both 'range' and 'distance' may be": (long("time,anchor,range,distance", "{s},{id},{m[a]},3.5"), None),
    "'time' seems to be in milliseconds": (long("time,tag,anchor,range", "{ms},T0,{id},{m[a]}"), None),
    "'time' seems to be in days": (long("time,tag,anchor,range", "{days},T0,{id},{m[a]}"), None),
    "'range' seems to be in millimetres": (long("time,tag,anchor,range", "{s},T0,{id},{mm[a]}"), None),
    "fits the anchors in metres, not mm": (long("time,anchor,range_mm", "{s},{id},{m[a]}"), None),
    "nothing says which is which": (wide("time,d1,d2,d3,d4", "{s}," + MM), HEX),
}


@pytest.mark.parametrize("cause", MENDED_BY_THE_GUESS)
def test_a_refusal_shows_a_mapping_to_start_from(table, tmp_path, cause):
    content, names = MENDED_BY_THE_GUESS[cause]
    path = table(content, site_text(names or NAMES))
    adopt(refusal(path, cause), tmp_path)
    assert read(path) == (true_ranges(names=names or NAMES), "")


TWO_TAGS = "bodies: {robot: {tags: {T0: [0.5, 0, 0], T1: [0, 0, 0]}}}"
REFUSED = {
    "the table has a header and no rows$": ("timestamp,anchor,distance\n\n", None),
    "log.csv: the table has a header and no rows$": ("time,tag,anchor,range\n", None),
    "steps by 10, which may be milliseconds or seconds": (long("timestamp,anchor,range", "{n}0,{id},{m[a]}"), None),
    "does not seem to be in s": (long("time_s,anchor,range", "{unix_ms},{id},{m[a]}"), None),
    "rounds share each time": (long("time,anchor,range", "10:00:{clock[0]}{clock[1]},{id},{m[a]}"), None),
    "too coarse": (long("timestamp,anchor,range", "1.71456E+12,{id},{m[a]}"), None),
    "no column is known to be the time": (long("seq,anchor,range", "{n},{id},{m[a]}"), None),
    "nothing names the anchor": (wide("time,angle,distance", "{s},90.0,{m[0]}"), None),
    "the site has several: T0, T1": (wide("time,A0,A1,A2,A3", "{s}," + M), site_text(more=TWO_TAGS)),
    "ranges seem to be of several in turn": (long("time,who,anchor,range", "{s},x{tag},{id},{m[a]}", tags=2), None),
    "positions seem to be of several in turn": (wide("time,who,x,y", "{s},x{tag},{x},{y}", tags=2), None),
    "do not fit the anchors if": (wide("time,d0,d1,d2,d3", "{s},{m[1]},{m[0]},{m[2]},{m[3]}"), None),
    "the anchors may be": (wide("time,d1,d2", "{s},{m[1]},{m[2]}"), None),
    "no anchors to judge by": (long("time,anchor,distance", "{s},{id},{mm[a]}"), "version: 1"),
    "centimetres or in millimetres": (wide("t,x,y", "{s},{X}e-1,{Y}e-1"), None),
    "both 'x' and 'pos_x' may be x": (wide("t,x,y,pos_x,pos_y", "{s},{x},{y},{y},{x}"), None),
    "positions seem to be in millimetres: 24 of 24": (wide("time,tag,x,y,z", "{s},T0,{X},{Y},{Z}"), None),
    "in centimetres or millimetres: 24 of 24": (wide("time,tag,x,y,z", "{s},T0,{X}e-1,{Y}e-1,100"), None),
    "steps are at over 40 m/s": (wide("time,tag,x,y,z", "{s},T0,{X}.5,{Y},{Z}"), "version: 1"),
    "all whole numbers": (wide("time,tag,x,y,z", "{s},T0,5000,3000,1000"), "version: 1"),
    "several levels": (
        FIXES["no z"],
        site_text() + "levels: {a: {z: 0}, b: {z: 4, outline: [[0, 0], [1, 0], [1, 1]]}}",
    ),
    "no column 'dist'; did you mean 'distance'": (
        long("time,anchor,distance", "{s},{id},{m[a]}"),
        site_text() + "sources: [{file: LOG.csv, kind: ranges, fields: {range: dist}}]",
    ),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_a_table_with_two_readings_or_none_is_refused(table, cause):
    refusal(table(*REFUSED[cause]), cause)


def test_millimetres_may_have_a_mark_for_thousands(table):
    site = site_text() + "sources: [{file: log.csv, kind: positions, scale: {x: 0.001, y: 0.001, z: 0.001}}]"
    assert read(table(wide("time\tx\ty\tz", "{s}\t{X:,}\t{Y:,}\t{Z:,}"), site)) == (true_fixes(), "")


def test_a_smooth_path_is_not_one_of_rounds_that_are_twenty_seconds_apart(table):
    rows = "".join(f"{20 * step},{place_m(step)[0]},{place_m(step)[1]}\n" for step in STEPS)
    assert list(open_recording(table("timestamp,x,y\n" + rows)).measurements())[1].stamp_ns == 20_000_000


def test_fixes_far_from_the_anchors_are_read_if_the_header_says_metres(table):
    assert read(table(wide("time,tag,x (m),y,z", "{s},T0,500.5,{y},{z}")))[0][0, "T0"][0] == 500.5


@pytest.mark.parametrize(
    ("header", "good", "bad", "cause"),
    [
        ("time,tag,x,y,z", "{z}", "0,0,0", "position is 0,0,0"),
        ("time,tag,x,y,quality", "80", "0.0,0.0,0", "position is 0,0,0"),
        ("time,tag,x,y,z,valid", "{z},1", "5,5,1,0", "row is marked as not valid"),
        ("time,tag,x,y,z,Is Valid", "{z},TRUE", "5,5,1,FALSE", "row is marked as not valid"),
        ("time,tag,x,y,z,status", "{z},OK", "5,5,1,RX_TIMEOUT", "row is marked as not valid"),
    ],
)
def test_a_row_with_no_fix_is_skipped_and_counted(table, header, good, bad, cause):
    fixes, said = read(table(wide(header, "{s},T0,{x},{y}," + good) + f"2.4,T0,{bad}\n2.5,T0,{bad}\n"))
    assert fixes == true_fixes()
    assert said.startswith(f"2 x {cause}")
    assert "log.csv line 26" in said


def test_each_bad_cell_of_a_wide_row_costs_one_range_and_an_empty_one_is_no_fault(table):
    ranges, said = read(table(PLAIN + "2400,4.5,,x,0\n2500,1\n"))
    assert ranges == true_ranges() | {(24, "T0", "A0"): 4.5}
    assert [line.partition(" (")[0] for line in said.splitlines()[:3]] == [
        "1 x range is not a number",
        "1 x range is zero or negative",
        "1 x row has fewer cells than the header",
    ]


def test_an_export_whose_array_gets_shorter_keeps_its_rows(table):
    ranges, said = read(table(RANGES["echo of an array"] + f"{UNIX_S + 2}400000000,A2,4.5\n"))
    assert ranges == true_ranges() | {(24, "T0", "A2"): 4.5}
    assert " x " not in said


def test_anchors_come_from_the_table_if_the_site_has_none(table):
    content = long("time,anchor,x,y,z,range", "{s},{id},{at[0]},{at[1]},{at[2]},{mm[a]}").replace("time", "stamp")
    path = table(content, "version: 1")
    assert read(path)[0] == true_ranges(["tag"])
    assert [each.position_m for each in open_recording(path).measurements() if hasattr(each, "anchor")][:4] == PLACES_M


def test_every_table_of_a_folder_may_have_other_names_and_units(table, tmp_path):
    table(RANGES["unix milliseconds"], name="ranges.csv")
    table(wide("timestamp,pos_x,pos_y,pos_z", "{unix},{x},{y},{z}"), name="truth.csv")
    header = "t_ms,acc_x,acc_y,acc_z,gyro_x (deg/s),gyro_y (deg/s),gyro_z (deg/s)"
    table(wide(header, "{unix_ms},0,0,1.0,0,0,90"), name="imu.csv")
    recording = open_recording(tmp_path)
    assert next(recording.measurements()) == ImuSample(
        UNIX_S * 10**9, "", (0, 0, 9.80665), (0, 0, pytest.approx(math.pi / 2))
    )
    assert next(recording.truth())[:3] == (UNIX_S * 10**9, "", place_m(0))
    table(wide(header.replace(" (deg/s)", ""), "{unix_ms},0,0,1.0,0,0,90"), name="imu.csv")
    refusal(tmp_path, "'gyro_x' may be in rad/s or in deg/s")


def test_a_converted_copy_is_not_read_by_the_mapping_again_but_a_saved_site_keeps_it(table, tmp_path):
    site = site_text() + "sources: [{file: ranges.csv, kind: ranges, scale: {range: 0.001}}]"
    table(long("time,tag,anchor,range", "{s},T0,{id},{mm[a]}"), site, "ranges.csv")
    write_folder(recording := open_recording(tmp_path), tmp_path / "copy")
    assert read(tmp_path / "copy") == read(tmp_path) == (true_ranges(), "")
    write_site(recording.site, tmp_path / "again.yaml")
    assert load_site(tmp_path / "again.yaml") == recording.site


def test_a_radios_log_is_no_table_whatever_its_name(table):
    lines = "".join(f"{UNIX_S + step / 10},POS,0,00A1,1.10,2.20,0.30,44,x01\n" for step in STEPS)
    assert read(table("timestamp,type,n,id,x,y,z,q,f\n" + lines))[0][0, "00A1"] == (1.1, 2.2, 0.3)
