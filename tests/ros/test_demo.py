import re
import subprocess
import sys

from rich.console import Console

from support.tracks import estimate
from uwbloc.measurements import ImuSample, OdometryPose, RangeEpoch, TruePose
from uwbloc.recordings.opening import open_recording
from uwbloc.simulation.scenario import load_scenario
from uwbloc_ros.demo.view import dashboard


def test_the_demo_tracks_the_robot_stops_by_itself_and_leaves_a_report_and_a_bag(tmp_path):
    folder = tmp_path / "demo"
    command = [sys.executable, "-m", "uwbloc_ros.demo", "--duration", "5", "--no-rviz", "-o", folder]
    result = subprocess.run(command, capture_output=True, text=True, timeout=280, check=False)
    assert result.returncode == 0, result.stdout + result.stderr
    assert re.search(r"error +[\d.]+ cm  tracking", result.stdout)
    assert float(re.search(r"([\d.]+) m  2D RMS error", result.stdout)[1]) < 0.5
    assert f"report: {folder / 'report.html'}" in result.stdout
    assert "Demo (simulated)" in (folder / "report.html").read_text()
    bag = open_recording(folder / "bag", folder / "site.yaml")
    assert {RangeEpoch, ImuSample, OdometryPose} <= set(map(type, bag.measurements()))
    assert not any("Traceback" in log.read_text() for log in (folder / "logs").iterdir())


def test_the_terminal_shows_the_anchors_the_heading_and_the_error():
    estimates = [estimate(1, (3.0, 4.0, 0.35), yaw=1.57)]
    truth = [TruePose(estimates[0].stamp_ns, "", (3.0, 4.1, 0.35))]
    console = Console(width=80)
    with console.capture() as shown:
        console.print(dashboard(load_scenario("demo").site, estimates, truth))
    assert shown.get().count("▲") == 7
    assert "↑" in shown.get()
    assert "error 10.0 cm" in shown.get()
