# Nine people stand across a corridor 4 m wide, and step aside only for a robot that comes toward them.
format_version: 1
config: diffdrive
timeout: 60.0
goal: [12.0, 0.0]
walls: [-2.0, 2.0]
position_noise: 0.03
stop_at_contact: false
walkers:
  kind: social
  count: 9
  area: [[4.0, 8.5], [-2.0, 2.0]]
  lingering: 1.0
  pastimes: [stand]
  making_way: 1.0
