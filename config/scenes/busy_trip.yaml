# A random trip across the map given with --map, among ten people, by a base that acts 150 ms late.
format_version: 1
config: diffdrive
parameters:
  robot.delay: 0.15
timeout: 240.0
settle: true
walkers: {count: 10, sees_robot: true}
