# A car-like robot among people. Its base frame is at the middle of the rear axle.
/**:
  ros__parameters:
    format_version: 2
    robot:
      model: ackermann
      min_turning_radius: 0.8
      footprint: rectangle
      size: [0.8, 0.5]
      center: [0.25, 0.0]
      max_speed: 1.5
      max_reverse_speed: 1.0
      max_acceleration: 1.5
      max_turn_rate: 1.5
      max_turn_acceleration: 3.0
      delay: 0.0
    people:
      size: 0.5
    predictor:
      model: learned
      weights: pedestrians
      coverage: 0.95
    planner:
      rate: 5.0
    controller:
      stamped: true
      goal_tolerance: 0.25
    frames:
      odom: odom
      base: base_link
