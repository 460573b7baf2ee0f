<?xml version="1.0"?>
<package format="3">
  <name>uwbloc_bringup</name>
  <version>0.1.0</version>
  <description>Launch files, configuration and RViz views for uwbloc.</description>
  <maintainer email="maintainers@uwbloc.invalid">The uwbloc maintainers</maintainer>
  <license>Apache-2.0</license>

  <buildtool_depend>ament_cmake</buildtool_depend>

  <exec_depend>ament_index_python</exec_depend>
  <exec_depend>launch</exec_depend>
  <exec_depend>launch_ros</exec_depend>
  <exec_depend>ros2launch</exec_depend>
  <exec_depend>rviz2</exec_depend>
  <exec_depend>uwbloc</exec_depend>
  <exec_depend>uwbloc_ros</exec_depend>

  <export>
    <build_type>ament_cmake</build_type>
  </export>
</package>
