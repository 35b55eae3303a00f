<?xml version="1.0"?>
<package format="3">
  <name>zapp_core</name>
  <version>0.1.0</version>
  <description>Zonotopes, value types, robot models, maps and configuration for ZAPP. Needs no ROS.</description>
  <maintainer email="maintainers@users.noreply.zapp.example">Zapp maintainers</maintainer>
  <license>Apache-2.0</license>

  <buildtool_depend>python3-setuptools</buildtool_depend>

  <exec_depend>python3-numpy</exec_depend>
  <exec_depend>python3-pil</exec_depend>
  <exec_depend>python3-scipy</exec_depend>
  <exec_depend>python3-yaml</exec_depend>

  <export>
    <build_type>ament_python</build_type>
    <!-- rosdep cannot supply these; see docs/install.md. -->
    <pip_depend>chardet</pip_depend>
    <pip_depend>mcap</pip_depend>
    <pip_depend>numba</pip_depend>
    <pip_depend>platformdirs</pip_depend>
    <pip_depend>rosbags</pip_depend>
  </export>
</package>
