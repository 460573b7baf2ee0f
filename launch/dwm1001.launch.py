"""Track with DWM1001 boards: ros2 launch uwbloc_bringup dwm1001.launch.py port:=/dev/ttyACM0 rviz:=true."""

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch.substitutions import LaunchConfiguration

from uwbloc_ros.runtime.launching import common_arguments, drivers, kit_argument, operation, rviz, scoped, uwb_node


def generate_launch_description() -> LaunchDescription:
    site = LaunchConfiguration("site")
    return scoped(
        DeclareLaunchArgument(
            "port",
            default_value="auto",
            description="The serial port, several with commas, or auto for the only DWM1001 on USB.",
        ),
        DeclareLaunchArgument(
            "site", default_value="", description="The site file. Without one, the tag says where its anchors are."
        ),
        DeclareLaunchArgument(
            "protocol", default_value="shell", description="shell, tlv, or listen for radios of other makes."
        ),
        kit_argument(),
        *common_arguments(),
        OpaqueFunction(function=drivers),
        uwb_node("tracker", respawn=True, site=site),
        uwb_node("visualizer", respawn=True, site=site),
        *operation(),
        rviz(),
    )
