"""Find beacons: ros2 launch uwbloc_bringup beacons.launch.py rviz:=true, and port:=/dev/ttyACM0 on a real robot."""

from pathlib import Path

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, SetLaunchConfiguration
from launch.conditions import IfCondition
from launch.substitutions import LaunchConfiguration

from uwbloc.beacons.finder import searching_body
from uwbloc.site.loading import load_site
from uwbloc.site.model import Site
from uwbloc.site.topics import odom_frame
from uwbloc_ros.runtime.launching import (
    SCRATCH,
    Computed,
    common_arguments,
    operation,
    rviz,
    scenario_site,
    scoped,
    uwb_node,
)

_ARGUMENTS = {
    "port": ("", "A DWM1001's serial port, or auto. Without one, a simulated robot has an emulated board."),
    "site": ("", "With a port: the site file, for the radio's place on the body and the odometry's topic."),
    "scenario": ("beacons", "Without a port: a scenario file, or the name of a built-in one."),
    "duration": ("0", "Without a port: seconds to run; 0 for as long as the scenario says."),
    "method": ("fusion", "fusion or luvi."),
    "body": ("", "The body that searches, if the site has several."),
    "flash_writes_per_day": ("0", "How often the driver may change the board's own rate, which wears its flash."),
}
_SIMULATED = Computed(lambda port: not port, "port")
_PORT = Computed(lambda port, folder: port or f"{folder}/dwm1001", "port", SCRATCH)


def generate_launch_description() -> LaunchDescription:
    return scoped(
        *(
            DeclareLaunchArgument(name, default_value=value, description=text)
            for name, (value, text) in _ARGUMENTS.items()
        ),
        *common_arguments(),
        SetLaunchConfiguration("site", scenario_site(), condition=IfCondition(_SIMULATED)),
        uwb_node(
            "simulator",
            when=_SIMULATED,
            scenario=LaunchConfiguration("scenario"),
            duration=LaunchConfiguration("duration"),
            device=_PORT,
        ),
        uwb_node(
            "dwm1001",
            port=_PORT,
            site=LaunchConfiguration("site"),
            flash_writes_per_day=LaunchConfiguration("flash_writes_per_day"),
        ),
        uwb_node("beacon_finder", **{name: LaunchConfiguration(name) for name in ("site", "method", "body")}),
        *operation(),
        rviz(frame=Computed(_odometry_frame, "site", "body")),
    )


def _odometry_frame(site_file: str, body: str) -> str:
    site = load_site(Path(site_file).expanduser()) if site_file else Site()
    return odom_frame(site, searching_body(site, body))
