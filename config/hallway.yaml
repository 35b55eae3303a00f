# The default method in the paper's world: a point robot among 1 m squares.
/**:
  ros__parameters:
    format_version: 2
    robot:
      model: holonomic
      radius: 0.0
      max_speed: 4.0
      max_acceleration: 3.0
      limits_per_axis: true
    people:
      shape: box
      size: 1.0
      max_speed: 6.0
      position_noise: 0.01
    predictor:
      model: learned
      weights: hallway
      range: 15.0
      acceleration_noise: 0.15
    planner:
      rate: 2.0
      step: 0.1
      horizon_steps: 16
      consensus_steps: 5
      sigmas: 1.0
      agent_margin: 0.15
      obstacle_margin: 0.08
      max_jerk: 100.0
