cmake_minimum_required(VERSION 3.20)
project(zapp_msgs)

find_package(ament_cmake REQUIRED)
find_package(builtin_interfaces REQUIRED)
find_package(geometry_msgs REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(std_msgs REQUIRED)

rosidl_generate_interfaces(${PROJECT_NAME}
  action/Navigate.action
  action/NavigateThrough.action
  msg/AgentPrediction.msg
  msg/BaseEstimate.msg
  msg/ControllerStatus.msg
  msg/Goal.msg
  msg/Hazards.msg
  msg/Prediction.msg
  msg/Track.msg
  msg/TrackArray.msg
  msg/Trajectory.msg
  msg/WaypointProgress.msg
  msg/Zonotope.msg
  msg/ZonotopeArray.msg
  DEPENDENCIES builtin_interfaces geometry_msgs std_msgs
)

ament_export_dependencies(rosidl_default_runtime)
ament_package()
