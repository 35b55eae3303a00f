# Circle crossing, by CrowdNav's convention, with the robot invisible to five ORCA people.
format_version: 1
config: holonomic
parameters:
  robot.max_speed: 1.0
timeout: 25.0
start: [0.0, -4.0, 1.5708]
goal: [0.0, 4.0]
circle: {count: 5, radius: 4.0, size: 0.6, speed: 1.0, sees_robot: false}
