# 10 m down a corridor 2.6 m wide, with people walking both ways.
format_version: 1
config: diffdrive
timeout: 60.0
goal: [10.0, 0.0]
settle: true
walls: [-1.3, 1.3]
walkers:
  count: 4
  places: [[-4.0, 0.0], [14.0, 0.0]]
