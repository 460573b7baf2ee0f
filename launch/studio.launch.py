"""Presenters for TV graphics, simulated or real: ros2 launch uwbloc_bringup studio.launch.py rviz:=true."""

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument
from launch.substitutions import LaunchConfiguration

from uwbloc_ros.runtime.launching import common_arguments, operation, rviz, scoped, simulator_or_radios, uwb_node


def generate_launch_description() -> LaunchDescription:
    site = LaunchConfiguration("site")
    stage = {name: LaunchConfiguration(name) for name in ("destinations", "delay", "rate")}
    return scoped(
        DeclareLaunchArgument(
            "destinations",
            default_value="",
            description="Where to send positions, such as psn://236.10.10.10; several with commas.",
        ),
        DeclareLaunchArgument("delay", default_value="0", description="Seconds to run behind, as the video does."),
        DeclareLaunchArgument("rate", default_value="50", description="Frames a second, from 25 to 60."),
        DeclareLaunchArgument("estimator", default_value="fusion", description="The tracker's estimator."),
        *common_arguments(),
        *simulator_or_radios("studio"),
        uwb_node(
            "tracker",
            respawn=True,
            site=site,
            estimator=LaunchConfiguration("estimator"),
            remember_yaw=False,
            remember_radios=True,
        ),
        uwb_node("stage_output", respawn=True, site=site, **stage),
        uwb_node("zones", site=site),
        uwb_node("visualizer", respawn=True, site=site, trail=10.0),
        *operation(),
        rviz(),
    )
