<?xml version="1.0"?>
<package format="3">
  <name>zapp_bringup</name>
  <version>0.1.0</version>
  <description>ZAPP's node graph, launch files and configurations.</description>
  <maintainer email="maintainers@users.noreply.zapp.example">Zapp maintainers</maintainer>
  <license>Apache-2.0</license>

  <buildtool_depend>python3-setuptools</buildtool_depend>

  <exec_depend>launch</exec_depend>
  <exec_depend>launch_ros</exec_depend>
  <exec_depend>python3-numpy</exec_depend>
  <exec_depend>python3-psutil</exec_depend>
  <exec_depend>python3-yaml</exec_depend>
  <exec_depend>ros2launch</exec_depend>
  <exec_depend>rviz2</exec_depend>
  <exec_depend>zapp_core</exec_depend>
  <exec_depend>zapp_planner</exec_depend>
  <exec_depend>zapp_predictor</exec_depend>
  <exec_depend>zapp_ros</exec_depend>

  <export>
    <build_type>ament_python</build_type>
    <!-- Only some features use these, and name the one that is missing. A robot needs none. -->
    <optional_depend>zapp_sim</optional_depend>
  </export>
</package>
