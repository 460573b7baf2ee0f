"""Split the bodies over several trackers: ros2 launch uwbloc_bringup fleet.launch.py site:=FILE trackers:=4."""

from launch import Action, LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch.substitutions import LaunchConfiguration

from uwbloc_ros.runtime.launching import common_arguments, operation, rviz, scoped, uwb_node


def generate_launch_description() -> LaunchDescription:
    return scoped(
        DeclareLaunchArgument("site", default_value="", description="The site file, the same on every host."),
        DeclareLaunchArgument("trackers", default_value="2", description="How many there are, on all hosts."),
        DeclareLaunchArgument(
            "here", default_value="", description="Those that run on this host, such as 1,2; by default all."
        ),
        DeclareLaunchArgument("estimator", default_value="fusion", description="The trackers' estimator."),
        DeclareLaunchArgument("use_sim_time", default_value="false", description="Whether to follow /clock."),
        *common_arguments(),
        OpaqueFunction(function=_trackers),
        uwb_node(
            "visualizer",
            when=LaunchConfiguration("rviz"),
            site=LaunchConfiguration("site"),
            use_sim_time=LaunchConfiguration("use_sim_time"),
        ),
        *operation(use_sim_time=LaunchConfiguration("use_sim_time")),
        rviz(use_sim_time=LaunchConfiguration("use_sim_time")),
    )


def _trackers(context: LaunchContext) -> list[Action]:
    count, here = (LaunchConfiguration(name).perform(context) for name in ("trackers", "here"))
    if not count.isdecimal() or not 1 <= int(count) <= 256:
        raise ValueError(f"trackers:={count}: expected a whole number from 1 to 256")
    everyone = {str(number) for number in range(1, int(count) + 1)}
    numbers = {number.strip() for number in here.split(",")} if here else everyone
    if not numbers <= everyone:
        raise ValueError(f"here:={here}: expected numbers from 1 to {count}, with commas between them")
    return [
        uwb_node(
            "tracker",
            name=f"tracker_{number}",
            respawn=True,
            share=f"{number}/{count}",
            site=LaunchConfiguration("site"),
            estimator=LaunchConfiguration("estimator"),
            use_sim_time=LaunchConfiguration("use_sim_time"),
        )
        for number in sorted(numbers, key=int)
    ]
