"""Track a recording as if it were live: ros2 launch uwbloc_bringup replay.launch.py recording:=PATH rviz:=true."""

from pathlib import Path

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument
from launch.substitutions import LaunchConfiguration

from uwbloc.recordings.folder import SITE_FILE, find_file
from uwbloc_ros.runtime.launching import Computed, common_arguments, operation, rviz, scoped, uwb_node


def generate_launch_description() -> LaunchDescription:
    site = Computed(_site_file, "site", "recording")
    return scoped(
        DeclareLaunchArgument("recording", description="A recording folder, a bag or a DWM1001 text log."),
        DeclareLaunchArgument("site", default_value="", description="The site file; by default the recording's."),
        DeclareLaunchArgument("rate", default_value="1.0", description="How many times as fast as real time."),
        DeclareLaunchArgument("loop", default_value="false", description="Whether to start again at the end."),
        DeclareLaunchArgument("estimator", default_value="fusion", description="The tracker's estimator."),
        *common_arguments(),
        uwb_node(
            "replay",
            recording=LaunchConfiguration("recording"),
            site=site,
            rate=LaunchConfiguration("rate"),
            loop=LaunchConfiguration("loop"),
        ),
        uwb_node(
            "tracker",
            site=site,
            estimator=LaunchConfiguration("estimator"),
            use_sim_time=True,
            lossless=True,
            remember_yaw=False,
        ),
        uwb_node("visualizer", site=site, use_sim_time=True),
        *operation(site=site, use_sim_time=True),
        rviz(site=site, use_sim_time=True),
    )


def _site_file(site: str, recording: str) -> Path | str:
    folder = Path(recording).expanduser()
    return site or (folder.is_dir() and find_file(folder, SITE_FILE)) or ""
