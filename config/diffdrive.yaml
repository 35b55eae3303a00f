# A robot on two driven wheels, among people. For a rectangle, give `size: [0.8, 0.5]` in place of `footprint` and `radius`.
/**:
  ros__parameters:
    format_version: 1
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
      agent_margin: 0.33
      yield_weight: 80.0
      fringe_weight: 4.0
      route_weight: 1.2
      detour_weight: 6.0
      reverse_weight: 60.0
      berth: 2.2
    controller:
      stamped: true
      goal_tolerance: 0.25
    frames:
      odom: odom
      base: base_link
