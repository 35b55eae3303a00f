<?xml version="1.0"?>
<package format="3">
  <name>zapp_ros</name>
  <version>0.1.0</version>
  <description>Message conversions, QoS, parameters and frames that ZAPP's nodes share.</description>
  <maintainer email="maintainers@users.noreply.zapp.example">Zapp maintainers</maintainer>
  <license>Apache-2.0</license>

  <buildtool_depend>python3-setuptools</buildtool_depend>

  <exec_depend>action_msgs</exec_depend>
  <exec_depend>builtin_interfaces</exec_depend>
  <exec_depend>diagnostic_msgs</exec_depend>
  <exec_depend>geometry_msgs</exec_depend>
  <exec_depend>lifecycle_msgs</exec_depend>
  <exec_depend>nav_msgs</exec_depend>
  <exec_depend>python3-numpy</exec_depend>
  <exec_depend>python3-psutil</exec_depend>
  <exec_depend>python3-scipy</exec_depend>
  <exec_depend>rcl_interfaces</exec_depend>
  <exec_depend>rclpy</exec_depend>
  <exec_depend>rosgraph_msgs</exec_depend>
  <exec_depend>sensor_msgs</exec_depend>
  <exec_depend>std_msgs</exec_depend>
  <exec_depend>std_srvs</exec_depend>
  <exec_depend>tf2_ros_py</exec_depend>
  <exec_depend>visualization_msgs</exec_depend>
  <exec_depend>zapp_core</exec_depend>
  <exec_depend>zapp_msgs</exec_depend>

  <export>
    <build_type>ament_python</build_type>
    <!-- rosdep cannot supply these; see docs/install.md. -->
    <pip_depend>numba</pip_depend>
    <pip_depend>threadpoolctl</pip_depend>
  </export>
</package>
