# Five squares stand side by side from wall to wall, so the only way through is one that they open for the robot.
format_version: 1
config: hallway
timeout: 20.0
start_speed: 2.0
goal: [40.0, 0.0]
finish_x: 28.0
walls: [-2.5, 2.5]
report_velocity: true
position_noise: 0.0
forces:
  formation: [[0.0, -2.0], [0.0, -1.0], [0.0, 0.0], [0.0, 1.0], [0.0, 2.0]]
  x: [8.0, 14.0]
  y: [0.0, 0.0]
  vx: [0.0, 0.0]
  vy: [0.0, 0.0]
  agent_force: 0.0
  ego_force: 2.0
  noise: 0.0
