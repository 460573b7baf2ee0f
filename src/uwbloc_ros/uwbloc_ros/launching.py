"""What uwbloc's launch files have in common. Only they import it, since the ROS 2 wheels have no `launch`."""

from pathlib import Path

from ament_index_python.packages import get_package_share_directory
from launch import Action, LaunchContext, Substitution
from launch.actions import DeclareLaunchArgument, OpaqueFunction, Shutdown
from launch.conditions import IfCondition
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node


def shared_file(relative_path: str) -> str:
    """An installed file of config/, launch/ or rviz/."""
    return str(Path(get_package_share_directory("uwbloc_bringup")) / relative_path)


def common_arguments() -> list[DeclareLaunchArgument]:
    """The arguments that every launch file has, and that `uwb_node` and `rviz` read."""
    return [
        DeclareLaunchArgument("namespace", default_value="", description="The namespace of all nodes and topics."),
        DeclareLaunchArgument(
            "params_file", default_value="", description="A ROS parameter file, which overrides the other arguments."
        ),
        DeclareLaunchArgument("rviz", default_value="false", description="Whether to open RViz."),
    ]


def uwb_node(
    executable: str,
    *,
    name: str | None = None,
    defaults_file: str | None = None,
    when: Substitution | None = None,
    **parameters: object,
) -> Action:
    """One of uwbloc's nodes. When it ends, so does the launch: nothing runs on with a part missing.

    A parameter is a value or a `LaunchConfiguration`. The latter is passed on as text, which the node checks, and is
    left out if it is empty.
    """

    def make(context: LaunchContext) -> list[Action]:
        values = {
            key: value.perform(context) if isinstance(value, Substitution) else value
            for key, value in parameters.items()
        }
        values = {key: value for key, value in values.items() if value != ""}
        if "use_sim_time" in values:  # rclpy reads this one itself
            values["use_sim_time"] = str(values["use_sim_time"]).lower() == "true"
        users_file = LaunchConfiguration("params_file").perform(context)
        if users_file and not Path(users_file).is_file():
            raise FileNotFoundError(f"params_file:={users_file}: there is no such file")
        node = Node(
            package="uwbloc_ros",
            executable=executable,
            name=name or executable,
            namespace=LaunchConfiguration("namespace"),
            parameters=[source for source in (defaults_file, values, users_file) if source],
            output="screen",
            on_exit=lambda _, context: None if context.is_shutdown else Shutdown(reason=f"{executable} has ended"),
        )
        return [node]

    return OpaqueFunction(function=make, condition=IfCondition(when) if when else None)


def rviz(view: str = "rviz/uwbloc.rviz", *, use_sim_time: bool | Substitution = False) -> Action:
    """RViz, if the argument `rviz` asks for it."""
    return Node(
        package="rviz2",
        executable="rviz2",
        namespace=LaunchConfiguration("namespace"),
        arguments=["--display-config", shared_file(view)],
        parameters=[{"use_sim_time": use_sim_time}],
        condition=IfCondition(LaunchConfiguration("rviz")),
    )
