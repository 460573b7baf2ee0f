"""CSV files as people and spreadsheets save them."""

import csv
import gzip
import io

import pytest
from hypothesis import given
from hypothesis import strategies as st

from uwbloc.errors import InputError, Problems
from uwbloc.tables import Column, radio_id, read_rows, seconds_text, text_cell
from uwbloc.tables.cells import parse_stamp, parse_text_cell
from uwbloc.tables.text import MAX_LINE_LENGTH

COLUMNS = (Column("time", "time"), Column("anchor", "id"), Column("range"), Column("rx_power", default=None))
HEADER = "time,anchor,range,rx_power\n"
BODY = "1700000000.000000001,0C0A,3.251,-80.5\n1700000000.25,Tür 1,12.5,\n"
CLEAN = HEADER + BODY
ROWS = [(1_700_000_000_000_000_001, "0C0A", 3.251, -80.5), (1_700_000_000_250_000_000, "Tür 1", 12.5, None)]
GERMAN = CLEAN.replace(",", ";").replace(".", ",")


def read(tmp_path, content, columns=COLUMNS):
    path, problems = tmp_path / "table.csv", Problems()
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return list(read_rows(path, columns, problems)), problems.lines()


def rewritten(change, **dialect):
    text = io.StringIO()
    csv.writer(text, **dialect).writerows(map(change, csv.reader(CLEAN.splitlines())))
    return text.getvalue()


SAVED_AS = {
    "clean": CLEAN,
    "semicolons and decimal commas": GERMAN,
    "semicolons and decimal points": CLEAN.replace(",", ";"),
    "quoted decimal commas": rewritten(lambda row: [cell.replace(".", ",") for cell in row]),
    "tabs": CLEAN.replace(",", "\t"),
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 without a bom": CLEAN.encode("utf-16-be"),
    "windows-1252": CLEAN.encode("cp1252"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "title": "Run 7, time and range\n\n" + CLEAN,
    "separator line": "sep=;\n" + GERMAN,
    "blank rows": CLEAN.replace("\n", "\n\n,,,\n  \n"),
    "comment": HEADER + "# second try, 1, 2, 3\n" + BODY,
    "code fence": f"```csv\n{CLEAN}```\n",
    "header as words": "Time (s),ANCHOR,Range [m],RX Power\n" + BODY,
    "numpy's header": "# " + CLEAN,
    "row of units": HEADER + "s,,[m],dBm\n" + BODY,
    "row of dashes": HEADER + "-,,-,---\n" + BODY,
    "other order": rewritten(lambda row: row[::-1]),
    "extra column": rewritten(lambda row: ["note", *row]),
    "all quoted": rewritten(list, quoting=csv.QUOTE_ALL),
    "spaces": CLEAN.replace(",", " , "),
    "trailing separator": CLEAN.replace("\n", ",\n"),
    "typographic minus": CLEAN.replace("-", "\N{MINUS SIGN}"),
    "no-break space": CLEAN.replace(" ", "\N{NO-BREAK SPACE}"),
    "decomposed accent": CLEAN.replace("ü", "u\N{COMBINING DIAERESIS}"),
    "exponent": CLEAN.replace("12.5", "1.25E+01"),
    "thousands": GERMAN.replace("1700000000", "1.700.000.000"),
    "NaN for an optional value": CLEAN.replace("12.5,", "12.5,NaN"),
    "hex id": CLEAN.replace("0C0A", "0xc0a"),
    "zeros after a power cut": CLEAN + "\0" * 200_000,
}


@pytest.mark.parametrize("content", SAVED_AS.values(), ids=SAVED_AS)
def test_reads_like_a_clean_file(tmp_path, content):
    assert read(tmp_path, content) == (ROWS, [])


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("5.0,A,NaN,", "range is NaN or infinite"),
        ("5.0,A,1e999,", "range is NaN or infinite"),
        ("5.0,A,,", "range is empty"),
        ("5.0,A,#DIV/0!,", "range is not a number"),
        ('5.0,A,"1,234",', "range has a mark that may be for decimals or for thousands"),
        ("5.0,,1.0,", "anchor is empty"),
        ("5.0,\x1b[31mA,1.0,", "anchor has a control character in it"),
        (f"5.0,{'A' * 129},1.0,", "anchor is over 128 characters long"),
        (
            "1700000000000,A,1.0,",
            "time is too large to be seconds: is it in milliseconds, microseconds or nanoseconds?",
        ),
        ("5.0,A", "row has fewer cells than the header"),
        ('5.0,"A,1.0,', "row has fewer cells than the header"),
        ("5.0,A,1,25,-80", "row has more cells than the header"),
    ],
)
def test_a_bad_row_is_skipped_and_named_and_spoils_no_other(tmp_path, row, cause):
    first, second = BODY.splitlines()
    content = f"{HEADER}{first}\n{row}\n{second}\n"
    assert read(tmp_path, content) == (ROWS, [f"1 x {cause} (first: table.csv line 3)"])
    with pytest.raises(InputError, match="line 3"):
        list(read_rows(tmp_path / "table.csv", COLUMNS))


def test_line_numbers_hold_far_into_a_file(tmp_path):
    rows, problems = read(tmp_path, "title\n" + HEADER + "1.5,A,2.5,\n" * 20_000 + "1.5,A,x,\n")
    assert (len(rows), problems) == (20_000, ["1 x range is not a number (first: table.csv line 20003)"])


REFUSED = {
    "the file is empty": "",
    "found no header": BODY,
    r"line 1: no column 'range' \(is it 'rang'\?\)": CLEAN.replace("range", "rang"),
    "two columns 'range'": "time,anchor,range,Range\n",
    "line 1: column 'range' is in mm": CLEAN.replace("range", "range (mm)"),
    "line 2: column 'time' is in ms": HEADER + "ms,,m,dBm\n5,A,1.5,\n",
    "no row can be used: 2 x range is not a number": HEADER + "1,A,x,\n2,A,y,\n",
    "line 4: the line is over": CLEAN + "x" * (MAX_LINE_LENGTH + 1),
    "a workbook": b"PK\3\4....",
    "compressed": gzip.compress(CLEAN.encode()),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_a_bad_file_is_refused_with_its_name_and_the_cause(tmp_path, cause):
    with pytest.raises(InputError, match=rf"table\.csv.*{cause}"):
        read(tmp_path, REFUSED[cause])


def test_ticks_keep_every_digit_and_rounded_ones_are_refused(tmp_path):
    rows, problems = read(tmp_path, f"ticks\n{2**63 + 1}\n12.0\n1.09951E+12\n", [Column("ticks", "integer")])
    assert rows == [(2**63 + 1,), (12,)]
    assert problems == ["1 x ticks is not a whole number with all its digits (first: table.csv line 4)"]


@pytest.mark.parametrize(
    ("typed", "meant"),
    [("0x0c0a", "0C0A"), ("0xC0A", "0C0A"), ("0c0a", "0C0A"), ("0123", "0123"), ("1e10", "1E10"), ("tag1", "tag1")],
)
def test_an_id_is_spelled_as_the_device_prints_it(typed, meant):
    assert radio_id(typed) == meant


@given(st.lists(st.integers(-(10**15), 10**15) | st.integers(0, 9 * 10**18), min_size=1, max_size=4))
def test_stamps_survive_to_the_nanosecond(tmp_path_factory, stamps_ns):
    texts = list(map(seconds_text, stamps_ns))
    assert [parse_stamp(text, ".") for text in texts] == stamps_ns
    rows, _ = read(tmp_path_factory.getbasetemp(), "\n".join(["time (s)", *texts]), COLUMNS[:1])
    assert rows == [(each,) for each in stamps_ns]


@given(st.text("=+-@'a1", max_size=6))
def test_text_is_no_formula_and_comes_back(text):
    assert not text_cell(text).startswith(("=", "+", "-", "@"))
    assert parse_text_cell(text_cell(text)) == text
