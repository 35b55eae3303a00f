# A round robot that moves in any direction, among people.
/**:
  ros__parameters:
    format_version: 2
    robot:
      model: holonomic
      footprint: disc
      radius: 0.3
      max_speed: 1.5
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
      max_jerk: 40.0  # it steps aside briskly, which is what keeps it clear of people who do not look
    controller:
      stamped: true
      goal_tolerance: 0.25
    frames:
      odom: odom
      base: base_link
