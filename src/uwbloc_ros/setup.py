"""The colcon build of the nodes. Each public module of uwbloc_ros/nodes/ becomes an executable."""

from pathlib import Path

from setuptools import find_packages, setup

nodes = sorted(path.stem for path in Path("uwbloc_ros/nodes").glob("[!_]*.py"))

setup(
    name="uwbloc_ros",
    version="0.1.0",
    packages=find_packages(),
    package_data={"": ["py.typed"]},
    data_files=[
        ("share/ament_index/resource_index/packages", ["resource/uwbloc_ros"]),
        ("share/uwbloc_ros", ["package.xml"]),
    ],
    entry_points={"console_scripts": [f"{node} = uwbloc_ros.nodes.{node}:main" for node in nodes]},
    zip_safe=False,
)
