# 8 m across an open floor, through a stream of people.
format_version: 1
config: diffdrive
timeout: 60.0
goal: [8.0, 0.0]
settle: true
walkers:
  count: 8
  area: [[2.0, 6.0], [-7.0, 7.0]]
  places: [[4.0, -6.0], [4.0, 6.0]]
