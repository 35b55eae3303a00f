# The hall of world.yaml, with ir-sim's car. Its steering limit gives a turning radius of 0.8 m.
world:
  width: 16
  height: 10
  step_time: 0.1
  collision_mode: unobstructed_obstacles

robot:
  - kinematics: {name: acker}
    shape: {name: rectangle, length: 0.8, width: 0.5, wheelbase: 0.5}
    state: [1.0, 5.0, 0.0, 0.0]
    goal: [15.0, 5.0, 0.0]
    goal_threshold: 0.3
    vel_min: [-1.0, -0.56]
    vel_max: [1.5, 0.56]
    acce: [1.5, 3.0]
    sensors:
      - {name: lidar2d, number: 360, angle_range: 6.26, range_min: 0.05, range_max: 8.0, noise: true, std: 0.01,
         offset: [0.1, 0.0, 0.0]}

obstacle:
  - number: 6
    kinematics: {name: omni}
    shape: {name: circle, radius: 0.25}
    distribution: {name: random, range_low: [4.5, 0.8, 0.0], range_high: [11.5, 9.2, 0.0], min_distance: 1.0}
    vel_min: [-1.0, -1.0]
    vel_max: [1.0, 1.0]
    acce: [1.5, 1.5]
    goal_threshold: 0.5
    group_behavior:
      name: orca
      timeHorizon: 3.0
      wander: true
      range_low: [4.5, 0.8, 0.0]
      range_high: [11.5, 9.2, 0.0]
  - shape: {name: rectangle, length: 0.6, width: 1.6}
    state: [3.2, 5.1, 0.0]
  - shape: {name: circle, radius: 0.3}
    state: [12.8, 4.9, 0.0]
  - shape: {name: circle, radius: 0.3}
    state: [12.8, 7.2, 0.0]
  - shape: {name: linestring, vertices: [[0, 0], [16, 0], [16, 10], [0, 10], [0, 0]]}
    state: [0.0, 0.0, 0.0]
