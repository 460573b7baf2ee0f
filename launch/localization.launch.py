"""Nav2's localisation, without AMCL: ros2 launch uwbloc_bringup localization.launch.py site:=FILE map:=FILE."""

from launch import Action, LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch.conditions import IfCondition
from launch.substitutions import LaunchConfiguration

from uwbloc_ros.runtime.launching import (
    common_arguments,
    drivers,
    existing_file,
    kit_argument,
    nav2_node,
    operation,
    rviz,
    scoped,
    shared_file,
    uwb_node,
)

_ARGUMENTS = {
    "map": ("", "The map's YAML file. Without one, no map server is started."),
    "body": ("", "The robot, if the site has several bodies."),
    "driver": ("true", "Whether to start the driver. If not, another node is to publish the measurements."),
    "port": ("auto", "The serial port, several with commas, or auto for the only DWM1001 on USB."),
    "protocol": ("shell", "shell, tlv, or listen for radios of other makes."),
    "autostart": ("true", "Whether the lifecycle manager activates the nodes by itself."),
    "use_sim_time": ("false", "Whether to follow /clock."),
}
_BOND_TIMEOUT_S = 30.0  # the manager must not ask for a tracker that has died before the next one is there
_SIMULATED_TIME = LaunchConfiguration("use_sim_time")


def generate_launch_description() -> LaunchDescription:
    site = LaunchConfiguration("site")
    return scoped(
        DeclareLaunchArgument("site", description="The site file, which lists the robot."),
        *(
            DeclareLaunchArgument(name, default_value=value, description=text)
            for name, (value, text) in _ARGUMENTS.items()
        ),
        kit_argument(),
        *common_arguments(namespaced_tf=True),
        OpaqueFunction(function=_nav2_nodes),
        OpaqueFunction(function=drivers, condition=IfCondition(LaunchConfiguration("driver"))),
        uwb_node(
            "lifecycle_tracker",
            name="tracker",
            defaults_file=shared_file("config/navigation/nav2.yaml"),
            respawn=True,
            site=site,
            bodies=LaunchConfiguration("body"),
            use_sim_time=_SIMULATED_TIME,
        ),
        uwb_node("visualizer", when=LaunchConfiguration("rviz"), respawn=True, site=site, use_sim_time=_SIMULATED_TIME),
        *operation(use_sim_time=_SIMULATED_TIME),
        rviz(use_sim_time=_SIMULATED_TIME),
    )


def _nav2_nodes(context: LaunchContext) -> list[Action]:
    map_file = existing_file(context, "map")
    map_server = nav2_node(
        "nav2_map_server",
        "map_server",
        "map_server",
        respawn=True,
        yaml_filename=str(map_file),
        use_sim_time=_SIMULATED_TIME,
    )
    manager = nav2_node(
        "nav2_lifecycle_manager",
        "lifecycle_manager",
        "lifecycle_manager_localization",  # the name that Nav2's RViz panel looks for
        node_names=["map_server", "tracker"] if map_file else ["tracker"],
        bond_timeout=_BOND_TIMEOUT_S,
        autostart=IfCondition(LaunchConfiguration("autostart")).evaluate(context),
        use_sim_time=_SIMULATED_TIME,
    )
    return [map_server, manager] if map_file else [manager]
