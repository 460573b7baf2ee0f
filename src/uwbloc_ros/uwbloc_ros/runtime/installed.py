"""Where the files of uwbloc_bringup are installed."""

from pathlib import Path

from ament_index_python.packages import get_package_share_directory


def shared_file(relative_path: str) -> str:
    """An installed file of config/, launch/ or rviz/."""
    return str(Path(get_package_share_directory("uwbloc_bringup")) / relative_path)
