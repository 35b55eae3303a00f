<?xml version="1.0"?>
<package format="3">
  <name>zapp_planner</name>
  <version>0.1.0</version>
  <description>ZAPP's zonotope contingency MPC and plan-following controller, with their nodes.</description>
  <maintainer email="maintainers@users.noreply.zapp.example">Zapp maintainers</maintainer>
  <license>Apache-2.0</license>

  <buildtool_depend>python3-setuptools</buildtool_depend>

  <exec_depend>geometry_msgs</exec_depend>
  <exec_depend>python3-numpy</exec_depend>
  <exec_depend>python3-scipy</exec_depend>
  <exec_depend>rclpy</exec_depend>
  <exec_depend>std_msgs</exec_depend>
  <exec_depend>zapp_core</exec_depend>
  <exec_depend>zapp_msgs</exec_depend>
  <exec_depend>zapp_ros</exec_depend>

  <export>
    <build_type>ament_python</build_type>
    <!-- rosdep cannot supply these; see docs/install.md. -->
    <pip_depend>daqp</pip_depend>
    <!-- Only some features use these, and name the one that is missing. A robot needs none. -->
    <optional_depend>cyipopt-wheels</optional_depend>
  </export>
</package>
