cmake_minimum_required(VERSION 3.20)
project(zapp_msgs)

find_package(ament_cmake REQUIRED)
find_package(builtin_interfaces REQUIRED)
find_package(geometry_msgs REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(std_msgs REQUIRED)

option(ZAPP_PYTHON_ONLY "Leave out the C++ bindings, which take most of the build's time" OFF)
if(ZAPP_PYTHON_ONLY)
  list(FILTER AMENT_EXTENSIONS_rosidl_generate_idl_interfaces EXCLUDE REGEX "_cpp:")
endif()

rosidl_generate_interfaces(${PROJECT_NAME}
  action/Dock.action
  action/Navigate.action
  action/NavigateThrough.action
  action/Undock.action
  msg/AgentPrediction.msg
  msg/BaseEstimate.msg
  msg/ControllerStatus.msg
  msg/Goal.msg
  msg/Hazards.msg
  msg/Motion.msg
  msg/Prediction.msg
  msg/Reason.msg
  msg/Reasons.msg
  msg/Restrictions.msg
  msg/Track.msg
  msg/TrackArray.msg
  msg/Trajectory.msg
  msg/WaypointProgress.msg
  msg/Zonotope.msg
  msg/ZonotopeArray.msg
  DEPENDENCIES builtin_interfaces geometry_msgs std_msgs
)

if(ZAPP_PYTHON_ONLY)
  # Their files are short, and each would read the same long headers.
  foreach(library generator_c generator_py typesupport_c typesupport_fastrtps_c typesupport_introspection_c)
    set_target_properties(${PROJECT_NAME}__rosidl_${library} PROPERTIES
      UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
  endforeach()
  # The descriptions define the same static names.
  get_target_property(descriptions ${PROJECT_NAME}__rosidl_generator_c SOURCES)
  list(FILTER descriptions INCLUDE REGEX "__description.c$")
  set_source_files_properties(${descriptions} PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
  # Only this library loops over the numbers in a message.
  target_compile_options(${PROJECT_NAME}__rosidl_generator_py PRIVATE -O1)
endif()

ament_export_dependencies(rosidl_default_runtime)
ament_package()
