"""A simulated robot with an emulated DWM1001: ros2 launch uwbloc_bringup demo.launch.py rviz:=true."""

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument
from launch.substitutions import LaunchConfiguration

from uwbloc_ros.runtime.launching import (
    SCRATCH,
    Computed,
    common_arguments,
    operation,
    rviz,
    scenario_site,
    scoped,
    shared_file,
    uwb_node,
)


def generate_launch_description() -> LaunchDescription:
    defaults, site = shared_file("config/demo.yaml"), scenario_site()
    port = Computed(lambda device, folder: f"{folder}/dwm1001" * (device.lower() in {"true", "1"}), "device", SCRATCH)
    return scoped(
        DeclareLaunchArgument(
            "scenario", default_value="demo", description="A scenario file, or the name of a built-in one."
        ),
        DeclareLaunchArgument(
            "duration", default_value="0", description="Seconds to run; 0 for as long as the scenario says."
        ),
        DeclareLaunchArgument(
            "device",
            default_value="true",
            description="Whether the first ranging tag goes through an emulated DWM1001 and the driver.",
        ),
        DeclareLaunchArgument("estimator", default_value="fusion", description="The tracker's estimator."),
        *common_arguments(),
        uwb_node(
            "simulator",
            defaults_file=defaults,
            scenario=LaunchConfiguration("scenario"),
            duration=LaunchConfiguration("duration"),
            device=port,
        ),
        uwb_node("dwm1001", defaults_file=defaults, when=LaunchConfiguration("device"), site=site, port=port),
        uwb_node("tracker", defaults_file=defaults, site=site, estimator=LaunchConfiguration("estimator")),
        uwb_node("visualizer", defaults_file=defaults, site=site),
        *operation(site=site),
        rviz(site=site),
    )
