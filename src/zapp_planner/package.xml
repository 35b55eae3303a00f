<?xml version="1.0"?>
<package format="3">
  <name>zapp_planner</name>
  <version>0.1.0</version>
  <description>ZAPP's zonotope contingency MPC and plan-following controller, with their nodes.</description>
  <maintainer email="maintainers@users.noreply.zapp.example">Zapp maintainers</maintainer>
  <license>Apache-2.0</license>

  <buildtool_depend>python3-setuptools</buildtool_depend>


  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
