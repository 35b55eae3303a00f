# From one office to another on a mapped floor, with people, a lidar, and two trolleys that are on no map.
format_version: 1
config: diffdrive
timeout: 120.0
map: ../maps/office.yaml
start: [2.0, 2.0, 0.0]
goal: [17.5, 10.0, 1.5708]
settle: true
unmapped:
  - {center: [8.0, 5.6], size: [1.0, 0.6], yaw: 0.3}
  - {center: [13.0, 6.7], size: [0.6, 0.6]}
lidar: {beams: 360, range: 8.0}
walkers: {count: 6}
