bt_navigator:
  ros__parameters:
    odom_topic: /odometry/filtered
controller_server:
  ros__parameters:
    enable_stamped_cmd_vel: true
    controller_plugins: ["Follow"]
    goal_checker_plugins: ["at_goal"]
    at_goal:
      xy_goal_tolerance: 0.15
      yaw_goal_tolerance: 0.2
    Follow:
      plugin: "nav2_mppi_controller::MPPIController"
      motion_model: "DiffDrive"
      vx_max: 0.9
      vx_min: -0.3
      wz_max: 1.2
      ax_max: 3.0
      ax_min: -0.7
      batch_size: 1000
velocity_smoother:
  ros__parameters:
    max_velocity: [0.6, 0.0, 2.0]
local_costmap:
  local_costmap:
    ros__parameters:
      robot_base_frame: base_footprint
      footprint: "[[0.5, 0.25], [0.5, -0.25], [-0.2, -0.25], [-0.2, 0.25]]"
      footprint_padding: 0.02
      plugins: ["near", "unused"]
      filters: ["wet_floor"]
      near:
        observation_sources: front camera
        front: {topic: /front/scan, data_type: LaserScan}
        camera: {topic: /camera/points, data_type: PointCloud2}
      unused:
        enabled: false
        observation_sources: sonar
      wet_floor:
        plugin: "nav2_costmap_2d::KeepoutFilter"
        filter_info_topic: /wet_floor_info
global_costmap:
  global_costmap:
    ros__parameters:
      robot_radius: 0.3
amcl:
  ros__parameters:
    max_particles: 2000
