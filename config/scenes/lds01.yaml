# A TurtleBot 3 with an LDS-01 and no people tracker crosses a generated, furnished floor, among four people.
format_version: 1
config: turtlebot
timeout: 400.0
settle: true
floor_plan: any
tracker: false
stop_at_contact: false
lidar: {model: lds01, legs: true, speckle: 1, dropout: 0.02}
walkers:
  kind: social
  count: 4
  speed: [0.6, 1.4]
  pauses: 0.5
  stay: [0.0, 8.0]
