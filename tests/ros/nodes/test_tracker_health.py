from support.tracks import estimate
from uwbloc_ros.nodes.tracking.health import bodies_health


def test_a_body_with_notes_stands_out_of_a_crowd_and_its_line_is_bounded():
    latest = {f"T{number}": estimate(0, (0, 0, 0)) for number in range(50)}
    latest["T40"] = estimate(0, (0, 0, 0), notes=tuple(f"anchor A{number} may have moved" for number in range(99)))
    _, first, *_ = (each.status("tracker") for each in bodies_health(latest, 1, "uwb/ranges", ()))
    assert first.name == "tracker: body T40"
    assert first.message.startswith("tracking; anchor A0 may have moved; ")
    assert first.message.count("anchor") == 10
