# All that `zapp robot` is told about the robot in world.yaml. Its size and limits are those of `diffdrive`.
/**:
  ros__parameters:
    format_version: 2
    extends: diffdrive
    use_sim_time: true
    controller:
      stamped: false
    adapter:
      type: poses
      topic: people
    scan:
      use: required
    frames:
      sensor: laser
      sensor_pose: [0.1, 0.0, 0.0]
