"""What uwbloc's launch files have in common. Only they import it, since the ROS 2 wheels have no `launch`."""

from collections.abc import Callable
from pathlib import Path

from launch import Action, LaunchContext, Substitution
from launch.actions import DeclareLaunchArgument, OpaqueFunction, SetLaunchConfiguration, Shutdown, TimerAction
from launch.conditions import IfCondition
from launch.events.process import ProcessExited
from launch.logging import launch_config
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node

from uwbloc.site.model import Site
from uwbloc_ros.runtime.installed import shared_file

__all__ = [
    "Computed",
    "common_arguments",
    "drivers",
    "rviz",
    "scenario_site",
    "scratch_file",
    "shared_file",
    "simulator_or_radios",
    "uwb_node",
]


class Computed(Substitution):
    """Text that a function makes from the launch's arguments."""

    def __init__(self, function: Callable[..., object], *arguments: str) -> None:
        super().__init__()
        self._function = function
        self._arguments = arguments

    def perform(self, context: LaunchContext) -> str:
        return str(self._function(*(LaunchConfiguration(name).perform(context) for name in self._arguments)))


def scratch_file(name: str) -> Path:
    """A path in this launch's log folder."""
    return Path(launch_config.log_dir) / name


def scenario_site(argument: str = "scenario") -> Substitution:
    """A site file for the scenario that an argument names, for the nodes that run beside the simulator."""

    def write(scenario: str) -> Path:
        from uwbloc.simulation.scenario import load_scenario
        from uwbloc.site.writing import write_site

        write_site(load_scenario(scenario).site, scratch_file("site.yaml"))
        return scratch_file("site.yaml")

    return Computed(write, argument)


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
    respawn: bool = False,
    **parameters: object,
) -> Action:
    """One of uwbloc's nodes. When it ends, so does the launch, unless it has died and is to `respawn`.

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
            on_exit=after_exit,
        )
        return [node]

    def after_exit(event: ProcessExited, context: LaunchContext) -> Action | None:
        if context.is_shutdown:
            return None
        if respawn and event.returncode not in {0, 2}:  # 2 is for bad input, which a new start would not mend
            return TimerAction(period=1.0, actions=[OpaqueFunction(function=make)])
        return Shutdown(reason=f"{executable} has ended")

    return OpaqueFunction(function=make, condition=IfCondition(when) if when else None)


def drivers(context: LaunchContext) -> list[Action]:
    """One for each port of the argument `port`, named dwm1001, dwm1001_2 and so on."""
    ports = [port.strip() for port in LaunchConfiguration("port").perform(context).split(",") if port.strip()]
    return [
        uwb_node(
            "dwm1001",
            name="dwm1001" if number == 1 else f"dwm1001_{number}",
            respawn=True,
            port=port,
            site=LaunchConfiguration("site"),
            protocol=LaunchConfiguration("protocol"),
        )
        for number, port in enumerate(ports or ["auto"], 1)
    ]


def simulator_or_radios(scenario: str) -> list[Action]:
    """The simulator, unless a port or a site is given. Nodes that come after these find the site file in `site`."""
    arguments = {
        "port": ("", "For real radios: the serial port, several with commas, or auto."),
        "site": ("", "For real radios: the site file. Without a port, another node is to publish the measurements."),
        "protocol": ("shell", "With a port: shell, tlv, or listen for radios of other makes."),
        "scenario": (scenario, "Without a port or a site: a scenario file, or the name of a built-in one."),
        "duration": ("0", "Without a port or a site: seconds to run; 0 for as long as the scenario says."),
    }

    def make(context: LaunchContext) -> list[Action]:
        if LaunchConfiguration("port").perform(context):
            return drivers(context)
        if LaunchConfiguration("site").perform(context):
            return []
        return [
            SetLaunchConfiguration("site", scenario_site()),
            uwb_node("simulator", scenario=LaunchConfiguration("scenario"), duration=LaunchConfiguration("duration")),
        ]

    return [
        *(
            DeclareLaunchArgument(key, default_value=value, description=text)
            for key, (value, text) in arguments.items()
        ),
        OpaqueFunction(function=make),
    ]


def rviz(
    *, use_sim_time: bool | Substitution = False, site: Substitution | None = None, frame: Substitution | None = None
) -> Action:
    """RViz, if the argument `rviz` asks for it.

    Its fixed frame is `frame`, or else that of the site file `site`, which by default is the argument of that name.
    """

    def make(context: LaunchContext) -> list[Action]:
        from uwbloc.site.loading import load_site

        site_file = (site or LaunchConfiguration("site", default="")).perform(context)
        loaded = load_site(Path(site_file).expanduser()) if site_file else Site()
        fixed_frame = frame or (loaded.in_map or loaded).frame
        node = Node(
            package="rviz2",
            executable="rviz2",
            namespace=LaunchConfiguration("namespace"),
            arguments=["--display-config", shared_file("rviz/uwbloc.rviz"), "--fixed-frame", fixed_frame],
            parameters=[{"use_sim_time": use_sim_time}],
        )
        return [node]

    return OpaqueFunction(function=make, condition=IfCondition(LaunchConfiguration("rviz")))
