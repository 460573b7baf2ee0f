"""Plans among walls and racks, from polygons and from Nav2 maps, and the anchors that they propose."""

import math

import numpy as np
import pytest
import yaml
from click.testing import CliRunner
from PIL import Image

from uwbloc.cli import main
from uwbloc.errors import InputError
from uwbloc.site.loading import load_site, site_from_mapping
from uwbloc.siting import proposal
from uwbloc.siting.coverage import Links
from uwbloc.siting.map_walls import MapWalls
from uwbloc.siting.nav_map import read_nav_map
from uwbloc.siting.plan import anchors_of, floor_grid, floor_of, plan, setup_of

BODIES = {"cart": {"height": 0}}
CROSS = {"E": [4, 0, 0], "N": [0, 4, 0], "W": [-4, 0, 0], "S": [0, -4, 0]}
RACK = [[1, -1], [2, -1], [2, 1], [1, 1]]
KEYS = {"image": "map.png", "resolution": 0.1, "origin": [0, 0, 0], "negate": 0}
KEYS |= {"occupied_thresh": 0.65, "free_thresh": 0.196}


def site_with(anchors=CROSS, **keys):
    return site_from_mapping({"version": 1, "anchors": anchors, "bodies": BODIES, **keys})


def map_file(folder, pixels, dtype=np.uint8, **keys):
    Image.fromarray(np.array(pixels, dtype)).save(folder / keys.get("image", "map.png"))
    (folder / "map.yaml").write_text(yaml.safe_dump(KEYS | keys))
    return folder / "map.yaml"


def turned_map(folder, height_m=None, excess_m=None, **keys):
    """From -5 to 5 m of the site each way, with `RACK` in it. The site and the image are both turned in the map."""
    pixels = np.full((100, 100), 254)
    pixels[60:70, 40:60] = 0
    site = site_with(map={"position": [10, 20, 0], "yaw": math.pi / 2}, **keys)
    nav_map = read_nav_map(map_file(folder, pixels, origin=[15, 25, math.pi]))
    return site, MapWalls(nav_map, site, height_m, excess_m)


def error_at_origin_m(site, **options):
    return Links.of(np.zeros((1, 2)), anchors_of(site), setup_of(site, **options)).horizontal_m()[0]


@pytest.mark.parametrize(
    ("height_m", "excess_m", "weight"), [(None, None, 0), (0.8, None, 0), (0.7, None, 1), (None, 0.2, 0.2)]
)
def test_a_rack_blocks_or_degrades_a_link_that_does_not_pass_over_it(tmp_path, height_m, excess_m, weight):
    anchors = CROSS | {"E": [4, 0, 3]}
    expected_m = pytest.approx(0.1 * math.sqrt(1 / 2 + 1 / (1 + weight * 0.8**2)), rel=1e-3)
    rack = {key: value for key, value in (("outline", RACK), ("height", height_m), ("excess", excess_m)) if value}
    assert error_at_origin_m(site_with(anchors, obstacles={"rack": rack})) == expected_m
    site, walls = turned_map(tmp_path, height_m, excess_m, anchors=anchors)
    assert error_at_origin_m(site, walls=walls) == expected_m
    site, walls = turned_map(tmp_path, anchors=anchors, obstacles={"rack": rack})  # the polygon counts
    assert error_at_origin_m(site, walls=walls) == expected_m


def test_the_next_nearest_anchor_takes_the_place_of_a_hidden_one():
    site = site_with(CROSS | {"far": [-9, 0, 0]}, obstacles={"wall": {"line": RACK[:3]}})
    assert error_at_origin_m(site) == pytest.approx(0.1)


def test_no_floor_is_counted_inside_an_obstacle(tmp_path):
    site, walls = turned_map(tmp_path, obstacles={"store": [[-5, -5], [-3, -5], [-3, 5], [-5, 5]]})
    floor = floor_of(site, walls=walls)
    assert floor.polygon.bounds == pytest.approx((-5, -5, 5, 5))
    assert floor_grid(floor, setup_of(site, walls=walls)).inside.mean() == pytest.approx(0.78, abs=0.003)


def test_an_anchor_on_a_maps_wall_sees_its_own_side(tmp_path):
    site, walls = turned_map(tmp_path)
    excesses_m = setup_of(site, walls=walls).obstacles.excesses_m(
        np.array([(0, 0, 1), (3, 0, 1.0)]), np.array((1.15, 0, 2))
    )
    assert excesses_m.tolist() == [0, math.inf]


def test_no_ray_slips_through_a_slanting_wall_of_one_pixel(tmp_path):
    walls = MapWalls(read_nav_map(map_file(tmp_path, 254 - 254 * np.eye(50))), site_with(), None, None)
    tags_m, anchors_m = np.random.default_rng(0).uniform(0, 2.3, (2, 5000, 3))
    assert walls.are_met(tags_m, 5 - anchors_m).all()
    assert not walls.are_met(tags_m, anchors_m).any()


@pytest.mark.parametrize(
    ("pixels", "keys", "cells"),
    [
        ([0, 89, 90, 205, 206], {"image": "map.pgm"}, "##??."),
        ([0, 49, 50, 165, 166], {"negate": True}, "..??#"),
        ([0, 205], {"free_thresh": 0.25}, "#."),
        ([0, 50, 100, 255], {"mode": "Raw"}, ".?#?"),
        ([(255, 0, 0), (0, 255, 255), (255, 255, 200)], {}, "#?."),
        ([(0, 0, 0, 255), (0, 0, 0, 0), (255, 255, 255, 255)], {"mode": "scale"}, "#?."),
        ([1000, 205 * 257, 65535], {"dtype": np.uint16}, "#?."),
    ],
)
def test_shades_mean_what_they_do_to_nav2(tmp_path, pixels, keys, cells):
    read = read_nav_map(map_file(tmp_path, [pixels], **keys))
    assert "".join(np.where(read.occupied, "#", np.where(read.free, ".", "?"))[0]) == cells
    assert bool(read.notes) == ("free_thresh" in keys)


@pytest.mark.parametrize(
    ("keys", "image", "message"),
    [
        ({"resolution": 0}, None, r"map.yaml line \d+: resolution: 0 is outside"),
        ({"origin": [0, 0]}, None, "origin: expected 3 values"),
        ({"free_thresh": 0.9}, None, "free_thresh: must not be above"),
        ({"negate": 1}, None, "no pixel of map.png is free"),
        ({}, b"", "map.png: not a PGM"),
        ({}, b"P5 90 90 255 short", "map.png: cannot read the image"),
        ({}, b"P5 9000 9000 255 ", "map.png: the image has over 64,000,000 pixels"),
        ({}, b"P5 900000 900000 255 ", "map.png: the image has over 64,000,000 pixels"),
    ],
)
def test_a_bad_map_is_refused_by_file_and_cause(tmp_path, keys, image, message):
    path = map_file(tmp_path, [[254]], **keys)
    if image is not None:
        (tmp_path / "map.png").write_bytes(image)
    with pytest.raises(InputError, match=message):
        read_nav_map(path)


def test_it_warns_of_anchors_that_are_hidden_or_off_the_map(tmp_path):
    site, walls = turned_map(tmp_path, anchors=CROSS | {"buried": [1.5, 0, 1], "away": [9, 9, 1]})
    hidden, off, *_ = plan(site, setup_of(site, walls=walls), floor_of(site, walls=walls)).warnings
    assert hidden.endswith("from the whole floor: buried")
    assert off.startswith("1 of 6 anchors are off the map's floor")


@pytest.fixture
def rooms(tmp_path, monkeypatch):
    """Runs `uwbloc plan` on two rooms with a wall between them and no anchors, with a coarse search."""
    for name, count in (("_SEARCH_CELLS", 300), ("_CEILING_SPOTS", 20), ("_EDGE_SPOTS", 24), ("_SIDE_SPOTS", 10)):
        monkeypatch.setattr(proposal, name, count)
    monkeypatch.setattr("uwbloc.siting.plan._CELLS_AMONG_OBSTACLES", 1000)
    monkeypatch.chdir(tmp_path)
    map_file(tmp_path, np.full((60, 120), 254))
    site = {"version": 1, "bodies": BODIES, "obstacles": {"wall": {"line": [[6, -1], [6, 7]]}}}
    (tmp_path / "site.yaml").write_text(yaml.safe_dump(site))
    return lambda words: CliRunner().invoke(main, f"plan site.yaml --map map.yaml -o plan.png {words}".split())


def test_it_proposes_three_anchors_for_each_room(rooms):
    result = rooms("--target 0.25 --mount-height 2 --save-site new.yaml")
    assert (result.exit_code, "the target is reached" in result.output) == (0, True)
    site = load_site("new.yaml")
    assert site.obstacles == load_site("site.yaml").obstacles
    assert [(x < 6, z) for x, _, z in anchors_of(site)] == [(True, 2)] * 3 + [(False, 2)] * 3


def test_it_says_when_it_falls_short(rooms):
    result = rooms("--target 0.11 --mount-height 9 --save-site new.yaml")
    assert (result.exit_code, "NOT reached" in result.output) == (1, True)
    assert load_site("new.yaml").anchors


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--target 0.09", "always above 0.100 m"),
        ("--target nan", "must be above 0"),
        ("--target 0.2", "give --mount-height"),
        ("--target 0.2 --map-excess -1", "excess must be from 0"),
        ("--save-site new.yaml", "--save-site needs --target"),
        ("--target 0.2 --save-site site.yaml", "part of the input"),
        ("--target 0.2 -o map.png", "part of the input"),
    ],
)
def test_bad_options_are_refused_and_nothing_is_written(rooms, tmp_path, words, message):
    result = rooms(words)
    assert (result.exit_code, message in result.output, len(list(tmp_path.iterdir()))) == (2, True, 3)
