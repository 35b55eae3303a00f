# `building` with no people tracker: the robot finds the people by their legs, in a cheap lidar's scans.
format_version: 1
config: diffdrive
parameters:
  people.from_scan: true
timeout: 120.0
map: ../maps/office.yaml
start: [2.0, 2.0, 0.0]
goal: [17.5, 10.0, 1.5708]
settle: true
unmapped:
  - {center: [8.0, 5.6], size: [1.0, 0.6], yaw: 0.3}
  - {center: [13.0, 6.7], size: [0.6, 0.6]}
tracker: false
lidar: {beams: 500, range: 12.0, legs: true}
walkers: {kind: social, count: 6}
