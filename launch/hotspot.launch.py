"""A simulated AGV tracks the people around it: ros2 launch uwbloc_bringup hotspot.launch.py rviz:=true."""

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument
from launch.substitutions import LaunchConfiguration

from uwbloc_ros.runtime.launching import common_arguments, operation, rviz, scenario_site, scoped, uwb_node


def generate_launch_description() -> LaunchDescription:
    site = scenario_site()
    return scoped(
        DeclareLaunchArgument(
            "scenario", default_value="hotspot", description="A scenario file, or the name of a built-in one."
        ),
        DeclareLaunchArgument(
            "duration", default_value="0", description="Seconds to run; 0 for as long as the scenario says."
        ),
        DeclareLaunchArgument("estimator", default_value="hcekf", description="The tracker's estimator."),
        *common_arguments(),
        uwb_node("simulator", scenario=LaunchConfiguration("scenario"), duration=LaunchConfiguration("duration")),
        uwb_node("tracker", site=site, estimator=LaunchConfiguration("estimator"), remember_yaw=False),
        uwb_node("zones", site=site),
        uwb_node("visualizer", site=site, trail=15.0),
        *operation(site=site),
        rviz(site=site),
    )
