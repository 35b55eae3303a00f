# The paper's experiment: ten squares that repel one another, the walls and, weakly, the robot.
format_version: 1
config: hallway
timeout: 20.0
start: [0.0, 0.0, 0.0]
start_speed: 2.0
goal: [40.0, 0.0]
finish_x: 28.0
walls: [-2.5, 2.5]
report_velocity: true
position_noise: 0.0
forces:
  count: 10
  size: 1.0
  x: [7.0, 30.0]
  y: [-1.5, 1.5]
  vx: [-2.0, 1.0]
  vy: [-1.5, 1.5]
  spacing: 2.0
  agent_force: 4.0
  ego_force: 1.0
  wall_force: 3.0
  noise: 0.3
  max_speed: 4.0
  max_acceleration: 3.0
