/**:
  ros__parameters:
    format_version: 1
    robot:
      model: diffdrive
      footprint: disc
      radius: 0.3
      size:
      - 0.6
      - 0.5
      max_speed: 1.5
      max_reverse_speed: 1.0
      max_acceleration: 1.5
      max_turn_rate: 1.5
      max_turn_acceleration: 3.0
      limits_per_axis: false
      delay: 0.1
    people:
      shape: disc
      size: 0.5
      max_speed: 4.0
      position_noise: 0.03
      coast_time: 1.0
    predictor:
      model: learned
      weights: weights.safetensors
      modes: 1
      heedless_probability: 0.2
      coverage: 0.95
      jacobians: true
      range: 10.0
      acceleration_noise: 0.3
    planner:
      solver: qp
      rate: 10.0
      step: 0.3
      horizon_steps: 12
      consensus_steps: 2
      branches: 2
      nearest_agents: 0
      continuous_time: true
      sigmas: 1.0
      agent_margin: 0.26
      obstacle_margin: 0.05
      core: 0.18
      fringe_weight: 0.15
      risk_weight: 400.0
      risk_time: 2.0
      risk_width: 0.3
      route_weight: 0.3
      effort_weight: 0.05
      starts: 2
      iterations: 2
      time_limit: 0.3
      drive_unchecked: false
      berth: 1.0
      berth_weight: 16.0
    controller:
      rate: 10.0
      stamped: true
      position_gain: 1.5
      goal_tolerance: 0.25
      heading_tolerance: 0.05
      watch_tracks: true
      odom_timeout: 0.35
      tracks_timeout: 0.45
      plan_grace: 0.25
    map:
      file: ''
      frame: ''
      required: false
      unknown_is_free: false
      occupied_threshold: 50
    scan:
      use: auto
      timeout: 0.35
      range: 7.0
      memory: 60.0
    frames:
      odom: odom
      base: base_link
      sensor: ''
      sensor_pose:
      - 0.0
      - 0.0
      - 0.0
      sensor_upside_down: false
      timeout: 2.0
      namespaced_tf: false
    adapter:
      type: none
      topic: detections
      classes: ''
      min_score: 0.0
    record:
      markers: true
