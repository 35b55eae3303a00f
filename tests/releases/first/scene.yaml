# Every key that the first release's scenes had, but for the other kinds of crowd.
format_version: 1
name: ward
config: robot.yaml
parameters:
  robot.max_speed: 0.7
timeout: 40.0
start: [0.0, 0.0, 0.0]
start_speed: 0.1
goal: [6.0, 0.0, 0.5]
finish_x: null
walls: [-2.5, 2.5]
settle: true
map: floor.yaml
obstacles:
  - {center: [2.0, -1.2], size: [0.6, 0.4], yaw: 0.3}
unmapped:
  - {center: [4.0, -0.1], size: [0.4, 0.4], yaw: 0.0}
lidar: {beams: 90, range: 6.0, noise: 0.01}
report_velocity: false
position_noise: 0.02
scripted:
  size: 0.5
  people:
    - [[0, 9.0, 1.9], [12, -2.0, 1.9], [24, 9.0, 1.9]]
    - [[0, -2.0, -2.0], [11, 9.0, -2.0], [22, -2.0, -2.0]]
