"""Lists of anchors with another header, or none."""

import pytest

from uwbloc.errors import InputError
from uwbloc.site.loading import load_site

ROWS = "1,0,0.5,2.4\n2,8,0,2\n3,8,6.25,2.4\n"
PLACES_M = {"1": (0, 0.5, 2.4), "2": (8, 0, 2), "3": (8, 6.25, 2.4)}


@pytest.fixture
def load(tmp_path):
    def load(content):
        (tmp_path / "a.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
        (tmp_path / "site.yaml").write_text("version: 1\nanchors: a.csv")
        site = load_site(tmp_path / "site.yaml")
        return {name: anchor.position_m for name, anchor in site.anchors.items()}, site.notes

    return load


@pytest.mark.parametrize(
    "content",
    [
        ROWS,
        "Hall 2\n\n" + ROWS,
        ROWS.replace(",", "  "),
        ROWS.replace(",", ";").replace(".", ",").replace("\n", ";\r\n").encode("utf-16"),
        "0,0.5,2.4,1\n8,0,2,2\n8,6.25,2.4,3\n",
        "Anchor ID,Name,pos_x,pos_y,Height\n1,door,0,0.5,2.4\n2,desk,8,0,2\n3,wall,8,6.25,2.4\n",
        "id,x (mm),y (mm),z (cm)\n1,0,500,240\n2,8000,0,200\n3,8000,6250,240\n",
    ],
)
def test_a_list_with_one_reading_is_read_and_says_how(load, content):
    places_m, (note,) = load(content)
    assert places_m == PLACES_M
    assert note.startswith("a.csv: read column ")


def test_a_plan_with_no_heights_says_so(load):
    places_m, (note,) = load("'0x0001',0.0,10.0\n'0x0005',-1.0,12.0")
    assert places_m == {"0001": (0, 10, 0), "0005": (-1, 12, 0)}
    assert "at z = 0" in note


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("1,0,0\n2,8,0\n3,8,6\n", "more than one way"),
        ("0,0,0,1\n8,0,2,2\n4,6,2,3\n", "more than one way"),
        ("2,40962,0,170,50\n1,40961,0,170,450\n", "more than one way"),
        ("x,y,z\n0,0,2\n8,0,2\n", "no column 'id'"),
        ("id,x,y,up\nA,0,0,2\n", "no column 'z'"),
        ("A,0,0,240\nB,800,0,200\n", "centimetres or millimetres"),
        ("id,x_mm,y_mm,z\nA,0,0,2\n", "give column 'z' a unit"),
        ("A,O,0,2\nB,8,0,2\nC,8,6,2\n", "line 1: x is not a number"),
        ("A,0,0,2\nB,8,0\nC,8,6,2\n", "line 2: z is empty"),
        ("anchor,x,y,z\n", "a header and no rows"),
    ],
)
def test_a_list_with_two_readings_or_a_bad_row_is_refused(load, content, cause):
    with pytest.raises(InputError, match=cause):
        load(content)
