# The robot of the delivery round. The command adds `zones.keep_out` and `zones.speed`, which it draws.
/**:
  ros__parameters:
    format_version: 2
    extends: robot.yaml
    robot:
      height: 0.9
    cloud:
      topics: depth/points
    frames:
      camera: depth_camera
      camera_pose: [0.0, 0.0, 0.88, 0.0, 0.45, 0.0]
    dock:
      database: docks.yaml
