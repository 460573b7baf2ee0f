"""Athletes on a track, simulated or real: ros2 launch uwbloc_bringup sport.launch.py rviz:=true."""

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument
from launch.substitutions import LaunchConfiguration

from uwbloc_ros.runtime.launching import common_arguments, operation, rviz, scoped, simulator_or_radios, uwb_node


def generate_launch_description() -> LaunchDescription:
    site = LaunchConfiguration("site")
    return scoped(
        DeclareLaunchArgument(
            "estimator", default_value="fusion", description="The tracker's estimator; particle shows its cloud."
        ),
        *common_arguments(),
        *simulator_or_radios("sport-eight"),
        uwb_node(
            "tracker",
            respawn=True,
            site=site,
            estimator=LaunchConfiguration("estimator"),
            remember_yaw=False,
            remember_radios=True,
        ),
        uwb_node("zones", site=site),
        uwb_node("visualizer", respawn=True, site=site, trail=10.0),
        *operation(),
        rviz(),
    )
