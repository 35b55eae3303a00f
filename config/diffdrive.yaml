# A robot on two driven wheels, among people. For a rectangle, give `size: [0.8, 0.5]` in place of `footprint` and `radius`.
/**:
  ros__parameters:
    format_version: 2
    robot:
      model: diffdrive
      footprint: disc
      radius: 0.3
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
