"""Simulated ranges, against geometry that is worked out here."""

import math

import numpy as np
import pytest

from uwbloc.measurements import NS_PER_S
from uwbloc.measurements.kinds import stream_order
from uwbloc.measurements.kinds.tdoa import arrivals_to_tdoa
from uwbloc.simulation.scenario import load_scenario, scenario_from_mapping
from uwbloc.simulation.simulator import simulate

ANCHORS = {"E": (3, 0, 0), "N": (0, 4, 0), "W": (-5, 0, 0), "S": (0, -6, 0)}
TRUE = {"E": 3, "N": 4, "W": 5, "S": 6}


def epochs(radio=None, path=None, site=None, duration=1, **more):
    """Of a noiseless tag at the origin, unless the arguments say otherwise."""
    values = {"site": {"anchors": ANCHORS, **(site or {})}, "radio": {"noise": 0, **(radio or {})}, **more}
    scenario = scenario_from_mapping({"version": 1, "duration": duration, "bodies": {"T": {"path": path}}, **values})
    return list(simulate(scenario).measurements())


def distances(epoch):
    return {each.anchor: each.distance_m for each in epoch.ranges}


def errors(run, anchor):
    """NaN where it was not heard."""
    return np.array([distances(each).get(anchor, math.nan) - TRUE[anchor] for each in run])


def test_noiseless_ranges_are_exact_and_on_time():
    run = epochs({"rate": 4, "phase": 0.1})
    assert [each.stamp_ns / NS_PER_S for each in run] == [0.1, 0.35, 0.6, 0.85]
    assert all(distances(each) == TRUE for each in run)


def test_a_mount_turns_with_its_body():
    site = {"bodies": {"T": {"tags": {"T": (1, 0, 0)}}}}
    run = epochs(path={"spin": 90}, site=site)
    assert (distances(run[0])["E"], distances(run[-1])["N"]) == pytest.approx((2, 3))


def test_offsets_scale_and_bias_add_up():
    site = {"anchors": {"E": {"position": ANCHORS["E"], "offset": 0.2}}, "calibration": {"scale": 1.1}}
    (first, *_) = epochs({"bias": 0.03, "bias_per_metre": 0.01}, site=site, anchors={"E": {"offset": 0.4}})
    assert distances(first) == pytest.approx({"E": 1.1 * 3 + 0.2 + 0.4 + 0.03 + 0.03})


def test_noise_and_loss_are_as_stated():
    run = epochs({"noise": 0.5, "noise_per_metre": -0.1, "min_noise": 0.05, "loss": 0.2}, duration=200)
    assert [np.nanstd(errors(run, each)) for each in "ENS"] == pytest.approx((0.2, 0.1, 0.05), rel=0.06)
    assert np.isnan(errors(run, "W")).mean() == pytest.approx(0.2, abs=0.03)


def test_outliers_come_singly_and_spells_last():
    single = errors(epochs({"outliers": {"share": 0.1, "excess": (1, 2)}}, duration=100), "E")
    assert (single > 0).mean() == pytest.approx(0.1, abs=0.03)
    assert 1 <= single[single > 0].min() < single.max() <= 2
    spells = errors(epochs({"spells": {"share": 0.3, "duration": 1, "mean_excess": 0.5}}, duration=400), "E")
    assert ((spells > 0).mean(), spells[spells > 0].mean()) == pytest.approx((0.3, 0.5), rel=0.25)
    assert set(np.diff(np.flatnonzero(np.diff(spells))) % 10) == {0}


def test_a_shadow_follows_the_heading_and_keeps_its_reflection():
    """A turn takes 40 s, so an encounter spans the blocks in which the simulator works."""
    left = {"shadows": [{"bearing": 90, "width": 89, "excess": (1, 4)}]}
    run = epochs({"placement": left}, {"spin": 9}, duration=80)
    for anchor, hidden_s in (("N", 40), ("W", 10), ("S", 20), ("E", 30)):
        excess = errors(run, anchor)[10 * hidden_s - 50 :]
        assert len(set(excess[1:100])) == 1
        assert 1 <= excess[1] <= 4
        assert not excess[100:401].any()
        assert excess[420] not in {0, excess[1]}  # another on the next turn


def test_a_wall_is_in_the_way_of_only_the_links_that_cross_it():
    walls = [
        {"ends": [(1, -1), (1, 1)], "excess": (0.5, 0.5)},
        {"ends": [(-1, 2), (1, 2)], "silent": 1},
        {"ends": [(-2, 1), (-2, 3)], "silent": 1},
        {"ends": [(-1, -7), (1, -7)], "silent": 1},
    ]
    assert distances(epochs(walls=walls)[0]) == {"E": 3.5, "W": 5, "S": 6}


def test_an_obstructed_link_has_a_weaker_first_path():
    run = epochs({"powers": True}, walls=[{"ends": [(1, -1), (1, 1)]}], duration=100)
    gaps = np.array([[each.rx_power_dbm - each.fp_power_dbm for each in epoch.ranges] for epoch in run])
    assert (gaps > 10).mean(axis=0)[:2] == pytest.approx((0.42, 0.06), abs=0.04)  # as on real labelled ranges


@pytest.mark.parametrize(
    ("radio", "expected"),
    [
        ({"max_anchors": 2}, ["EN"] * 5),
        ({"reach": 5.5}, ["ENW"] * 5),
        ({"one_at_a_time": True}, list("ENWSE")),
        ({"present": [(0.05, 0.25)]}, ["ENWS"] * 2),
    ],
)
def test_which_anchors_are_heard(radio, expected):
    assert ["".join(distances(each)) for each in epochs(radio, duration=0.4)] == expected


def test_an_anchor_can_be_unlisted_misplaced_moved_or_off():
    anchors = {
        "B": {"position": (0, 0, 2)},
        "E": {"jumps": [{"at": 0.5, "by": (1, 0, 0)}]},
        "N": {"position": (0, 7, 0)},
        "W": {"present": [(0, 0.5)]},
    }
    first, *_, last = map(distances, epochs(anchors=anchors))
    assert (first, last) == ({"B": 2, "E": 3, "N": 7, "W": 5, "S": 6}, {"B": 2, "E": 4, "N": 7, "S": 6})


def test_an_anchor_rides_on_its_body():
    site = {"anchors": {}, "bodies": {"van": {"anchors": {"V": (1, 0, 0)}}}}
    run = epochs(site=site, bodies={"T": {}, "van": {"path": {"points": [(5, 0)], "spin": 180}}})
    assert (distances(run[0])["V"], distances(run[-1])["V"]) == pytest.approx((6, 4))


@pytest.mark.parametrize("reports", ["tdoa", "arrivals"])
def test_differences_are_against_the_first_anchor_to_hear(reports):
    for each in epochs({"reports": reports, "rate": 1}, duration=20):  # the ticks wrap after 17 s
        differences = (arrivals_to_tdoa(each) if reports == "arrivals" else each).differences
        found = {tdoa[:2]: tdoa.difference_m for tdoa in differences}
        assert found == pytest.approx({("E", "N"): 1, ("E", "W"): 2, ("E", "S"): 3}, abs=0.006)


def test_the_seed_decides_the_run_and_one_sensor_does_not_change_another():
    demo = load_scenario("demo", {"duration": 2})
    simulation = simulate(demo, 1)
    run = list(simulation.measurements())
    assert run == sorted(run, key=stream_order) == list(simulation.measurements())
    assert run != list(simulate(demo, 2).measurements())
    bare = load_scenario("demo", {"duration": 2, "bodies": {"robot": {"imu": None, "odometry": None}}})
    assert list(simulate(bare, 1).measurements()) == [each for each in run if hasattr(each, "ranges")]


def test_a_long_run_is_made_as_it_is_read():
    simulation = simulate(load_scenario("demo", {"duration": 1e7}), start_ns=1_700_000_000 * NS_PER_S + 1)
    assert next(simulation.measurements()).stamp_ns == next(simulation.truth()).stamp_ns == 1_700_000_000_000_000_001


def test_the_sites_obstacles_block_or_lengthen_the_rays_that_do_not_pass_over():
    def heard(**rack):
        obstacles = {"rack": {"outline": [[1, -1], [2, -1], [2, 1], [1, 1]], **rack}}
        return distances(epochs(site={"anchors": {"E": (3, 0, 4), "N": (0, 4, 0)}, "obstacles": obstacles})[0])

    assert heard() == heard(height=1.34) == {"N": 4}
    assert heard(height=1.33) == {"E": 5, "N": 4}
    assert 5 < heard(excess=0.2)["E"] < 5.4


def test_a_deaf_tag_still_ranges_to_its_peers_and_they_take_no_anchors_place():
    site = {"bodies": {"cart": {"tags": {"0C0A": {"position": (1, 0, 0), "offset": 0.25}}}}}
    bodies = {"T": {"radio": {"deaf": [[1, 2]]}}, "cart": {"path": {"points": [[0, 1]], "heading": 90}}}
    bodies["cart"]["radio"] = {"present": [[0, 2]]}
    run = epochs({"rate": 1, "max_anchors": 1, "peers": ["0xc0a"]}, site=site, duration=2, bodies=bodies)
    assert [distances(each) for each in run if each.tag == "T"] == [{"E": 3, "0C0A": 2.25}, {"0C0A": 2.25}, {"E": 3}]
    assert [list(distances(each)) for each in run if each.tag == "0C0A"] == [["N"], ["N"]]
