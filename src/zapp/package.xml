<?xml version="1.0"?>
<package format="3">
  <name>zapp</name>
  <version>0.1.0</version>
  <description>ZAPP's Navigator class, command line, benchmarks and pictures.</description>
  <maintainer email="maintainers@users.noreply.zapp.example">Zapp maintainers</maintainer>
  <license>Apache-2.0</license>

  <buildtool_depend>python3-setuptools</buildtool_depend>

  <exec_depend>geometry_msgs</exec_depend>
  <exec_depend>python3-matplotlib</exec_depend>
  <exec_depend>python3-numpy</exec_depend>
  <exec_depend>python3-pil</exec_depend>
  <exec_depend>python3-psutil</exec_depend>
  <exec_depend>python3-rich</exec_depend>
  <exec_depend>python3-scipy</exec_depend>
  <exec_depend>python3-yaml</exec_depend>
  <exec_depend>rclpy</exec_depend>
  <exec_depend>sensor_msgs</exec_depend>
  <exec_depend>zapp_bringup</exec_depend>
  <exec_depend>zapp_core</exec_depend>
  <exec_depend>zapp_planner</exec_depend>
  <exec_depend>zapp_predictor</exec_depend>
  <exec_depend>zapp_ros</exec_depend>

  <export>
    <build_type>ament_python</build_type>
    <!-- rosdep cannot supply these; see docs/install.md. -->
    <pip_depend>contourpy</pip_depend>
    <pip_depend>threadpoolctl</pip_depend>
    <!-- Only some features use these, and name the one that is missing. A robot needs none. -->
    <optional_depend>pyrvo</optional_depend>
    <optional_depend>torch</optional_depend>
    <optional_depend>zapp_sim</optional_depend>
  </export>
</package>
