# All that `zapp robot` is told beyond the shipped `turtlebot`. It takes the place of a localiser and of tf.
/**:
  ros__parameters:
    format_version: 2
    extends: turtlebot
    map:
      frame: odom
    frames:
      sensor: base_scan
      sensor_pose: [-0.064, 0.0, 0.0]
