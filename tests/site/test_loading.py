"""The site file, as people type it."""

import re

import pytest
import yaml
from jsonschema import Draft7Validator

from uwbloc.errors import InputError
from uwbloc.site.documents import MAX_CHARACTERS
from uwbloc.site.loading import load_site, site_from_mapping
from uwbloc.site.model import Body, Radio, Site
from uwbloc.site.validation import site_schema
from uwbloc.site.writing import write_site


@pytest.fixture
def load(tmp_path):
    def load(text, encoding="utf-8", start="version: 1\n"):
        (tmp_path / "site.yaml").write_bytes((start + text).encode(encoding))
        return load_site(tmp_path / "site.yaml")

    return load


def test_only_the_version_is_required_and_an_unlisted_tag_is_a_body(load):
    assert load("") == load("anchors:\nbodies:\n") == Site()
    assert Site().body_of("591A") == Body("591A", {"591A": Radio()})


def test_unquoted_ids_mean_what_the_device_prints(load):
    ids = ["0123", "1E10", "0x0c0a", "5", "no", "12:30", "1.10"]
    site = load("anchors:\n" + "".join(f"  {name}: [1, 2, 3]\n" for name in ids))
    assert list(site.anchors) == ["0123", "1E10", "0C0A", "5", "no", "12:30", "1.10"]
    assert load("sources: [{topic: /r, kind: ranges, tag: 0123}]").sources[0]["tag"] == "0123"


def test_numbers_are_decimal(load):
    assert load("anchors: {A: [010, 1e-1, .5]}").anchors["A"].position_m == (10, 0.1, 0.5)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_from_windows_or_a_web_page_reads_like_a_clean_one(load, encoding):
    site = load("bodies:\r\n  Zoë:\N{NO-BREAK SPACE}{height: 1.5}  # tall\r\n", encoding)
    assert site.bodies == {"Zoë": Body("Zoë", height_m=1.5)}


def test_aliases_and_merges_share_settings(load):
    site = load("bodies:\n  a: &cart {motion: vehicle, height: 0.3}\n  b: {<<: *cart, height: 0.5}\n")
    assert site.bodies["b"] == Body("b", motion="vehicle", height_m=0.5)


def test_anchors_come_from_a_table_beside_the_file(load, tmp_path):
    (tmp_path / "a.csv").write_text("Hall 2\nID;X;Y;Z;Offset\n0x0c0a;0;1,5;2,4;0,1\n0123;8;0;2;\n")
    assert load("anchors: a.csv").anchors == {"0C0A": Radio((0, 1.5, 2.4), 0.1), "0123": Radio((8, 0, 2))}


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("A,0,0,NaN", "line 2: z is NaN"),
        ("A,0,0,1\nA,0,0,2", "'A' is listed twice"),
        ("A,0,0,1\nB,1,0,1\nTotal,1,0,2", "'Total' is a spreadsheet's"),
        ("A,0,0,1e9", "is outside"),
    ],
)
def test_no_bad_row_of_the_anchors_is_skipped(load, tmp_path, rows, cause):
    (tmp_path / "a.csv").write_text(f"id,x,y,z\n{rows}\n")
    with pytest.raises(InputError, match=rf"a\.csv.*{cause}"):
        load("anchors: a.csv")


MISTAKES = {
    "ancors: {}": "line 2: ancors: unknown key; did you mean 'anchors'?",
    "bodies:\n  cart:\n    hieght: 1": "line 4: bodies.cart.hieght: unknown key; did you mean 'height'?",
    "bodies: {cart: {imu: {topics: a}}}": "bodies.cart.imu.topics: unknown key; did you mean 'topic'?",
    "bodies: {cart: {motion: Vehicle}}": "is not allowed; did you mean 'vehicle'?",
    "bodies: {cart: {height: '0.3'}}": "found the text '0.3'; leave out the quotes",
    "bodies:\n  cart:\n    height: 0,3": "found the text '0,3'; decimals take a point",
    "bodies: {cart: {height: 30 cm}}": "leave out the unit",
    "bodies: {cart: {yaw: 90}}": "90 is outside -6.2832 to 6.2832",
    "bodies: {cart: {imu: {orientation: [0, 0, 0, 0]}}}": "not a unit quaternion",
    "bodies: {a: {tags: {T: }}, b: {tags: {T: }}}": "bodies.b.tags.T: already one of the tags of 'a'",
    "bodies: {a: {area: dock}}": "unknown zone 'dock'",
    "anchors: {A: [1, 2]}": "anchors.A: expected 3 values, found 2",
    "anchors: {A: [1,5, 2, 3]}": "found 4 (decimals take a point)",
    "anchors: {A: [1, 2, .nan]}": "anchors.A[2]: expected a number",
    "anchors: {A: [1, 2, 1e999]}": "is outside",
    "anchors: {A: {offset: 1}}": "give a position, or a height alone",
    "anchors:\n  A: [1, 2, 3]\n  A: [1, 2, 4]": "line 4: 'A' is already given on line 3",
    "anchors: {0C0A: [1, 2, 3], 0xc0a: [1, 2, 4]}": "the same as '0C0A'",
    "anchors: {A: [0, 0, 2400], B: [8000, 0, 2400], C: [0, 6000, 2400]}": "are they in millimetres?",
    "anchors: gone.csv": "anchors: there is no file",
    "anchors:\n\tA: [1, 2, 3]": "line 3: not valid YAML: indent with spaces, not tabs",
    "map: {}\nframe: map": "is the map's frame too",
    "zones: {z: [[0, 0], [1, 1], [1, 0], [0, 1]]}": "not a simple polygon",
    "lines: {l: [[0, 0], [0, 0]]}": "the two ends are the same point",
    "sources: [{topic: /a, knd: ranges}]": "sources[0].knd: unknown key; did you mean 'kind'?",
    "sources: [{topic: '/{tags}', kind: ranges}]": "did you mean 'tag'?",
    "sources: [{topic: '/{tag}', kind: ranges, tag: T}]": "'tag' is given twice",
    "sources: [{topic: /a, kind: imu, fields: {range: r}}]": "imu has no such column",
    "---\nversion: 1": "a second document",
    "frame: !!python/object/apply:os.getcwd []": "frame: expected text or a number, found a list",
}


@pytest.mark.parametrize("text", MISTAKES)
def test_a_mistake_is_named_with_its_file_line_and_cause(load, text):
    with pytest.raises(InputError, match=r"site\.yaml line \d+: ") as error:
        load(text)
    assert MISTAKES[text] in str(error.value)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "the file is empty"),
        ("anchors: {}", "the key 'version' is missing"),
        ("version: 2", "2 is not allowed"),
        ("version: '1'", "leave out the quotes"),
        ("- 1", "expected keys with values"),
    ],
)
def test_a_file_without_its_version_is_refused(load, text, cause):
    with pytest.raises(InputError, match=cause):
        load(text, start="")


PAST_A_LIMIT = {
    "characters long": "#" * MAX_CHARACTERS,
    "nested over 20": "a: " + "[" * 30 + "]" * 30,
    "nested over 20 levels": "a0: &a0 [1]\n" + "".join(f"a{i + 1}: &a{i + 1} [*a{i}]\n" for i in range(30)),
    "aliases expanded": "a0: &a0 1\n" + "".join(f"a{i + 1}: &a{i + 1} [{f'*a{i}, ' * 9}]\n" for i in range(12)),
    "is not defined above": "a: &a [*a]",
    "the limit is 4096": "anchors:\n" + "".join(f"  A{i}: [0, 0, 0]\n" for i in range(4097)),
    "the limit is 64": "bodies: {a: {tags: {" + "".join(f"T{i}: , " for i in range(65)) + "}}}",
}


@pytest.mark.parametrize("cause", PAST_A_LIMIT)
def test_a_file_past_a_limit_is_refused(load, cause):
    with pytest.raises(InputError, match=cause):
        load(PAST_A_LIMIT[cause])


def test_nan_from_a_program_is_refused_and_not_written(tmp_path):
    with pytest.raises(InputError, match=re.escape("anchors.A[0]")):
        write_site(Site({"A": Radio((float("nan"), 0, 0))}), tmp_path / "site.yaml")
    assert not list(tmp_path.iterdir())


def test_a_written_site_is_the_same_to_us_and_to_any_yaml_reader(pytestconfig, tmp_path):
    site = load_site(pytestconfig.rootpath / "tests/formats/site-v1.yaml")
    write_site(site, tmp_path / "site.yaml")
    assert load_site(tmp_path / "site.yaml") == site
    plain = yaml.safe_load((tmp_path / "site.yaml").read_bytes())
    Draft7Validator(site_schema()).validate(plain)
    assert site_from_mapping(plain) == site


def test_the_schema_is_valid_and_its_defaults_are_the_loaders():
    schema = site_schema()
    Draft7Validator.check_schema(schema)

    def document(given):
        def keys(node):
            return {key: each["default"] for key, each in node["properties"].items() if given and "default" in each}

        parts = {name: keys(schema["definitions"][name]) for name in ("anchor", "body", "radio", "sensor")}
        return {
            "version": 1,
            **{name: keys(schema["properties"][name]) for name in ("map", "calibration")},
            "anchors": {"A": parts["anchor"] | {"position": [1, 2, 3]}},
            "bodies": {"b": parts["body"] | {"imu": parts["sensor"], "tags": {"T": parts["radio"]}}},
        }

    assert document(given=True) != document(given=False)
    assert site_from_mapping(document(given=True)) == site_from_mapping(document(given=False))
