# 10 m at 0.5 m/s down a corridor 3 m wide, where people hurry both ways. It goes on after a contact.
format_version: 1
config: diffdrive
parameters: {robot.max_speed: 0.5, robot.max_reverse_speed: 0.5}
timeout: 90.0
goal: [10.0, 0.0]
walls: [-1.5, 1.5]
position_noise: 0.03
stop_at_contact: false
walkers:
  kind: social
  count: 8
  speed: [1.2, 1.9]
  pairs: 0.3
  area: [[-7.0, 17.0], [-1.5, 1.5]]
  places: [[-6.0, 0.0], [16.0, 0.0]]
