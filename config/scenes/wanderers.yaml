# 12 m down a hall, through seven people who do not see the robot and turn without warning.
format_version: 1
config: diffdrive
timeout: 60.0
goal: [12.0, 0.0]
walls: [-4.8, 4.8]
walkers:
  count: 7
  speed: [0.8, 1.1]
  sees_robot: false
  area: [[2.5, 9.0], [-4.0, 4.0]]
