<?xml version="1.0"?>
<package format="3">
  <name>uwbloc</name>
  <version>0.1.0</version>
  <description>Positions from ultra-wideband radios: the library and the uwbloc command.</description>
  <maintainer email="maintainers@uwbloc.invalid">The uwbloc maintainers</maintainer>
  <license>Apache-2.0</license>

  <buildtool_depend>python3-setuptools</buildtool_depend>

  <exec_depend>python3-click</exec_depend>
  <exec_depend>python3-geographiclib</exec_depend>
  <exec_depend>python3-jinja2</exec_depend>
  <exec_depend>python3-jsonschema</exec_depend>
  <exec_depend>python3-matplotlib</exec_depend>
  <exec_depend>python3-numpy</exec_depend>
  <exec_depend>python3-pil</exec_depend>
  <exec_depend>python3-rich</exec_depend>
  <exec_depend>python3-scipy</exec_depend>
  <exec_depend>python3-serial</exec_depend>
  <exec_depend>python3-shapely</exec_depend>
  <exec_depend>python3-tornado</exec_depend>
  <exec_depend>python3-yaml</exec_depend>

  <!-- The extras, where rosdep can give them unaided. docs/install.md has the reasons, and the line for the others. -->
  <exec_depend condition="$ROS_DISTRO != jazzy and $ROS_DISTRO != kilted">python3-numba</exec_depend>
  <exec_depend condition="$ROS_DISTRO == humble">python3-rosbags-pip</exec_depend>
  <exec_depend condition="$ROS_DISTRO == humble">rosbag2_storage_mcap</exec_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
