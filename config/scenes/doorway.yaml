# Through a 0.9 m door, off the direct line, which two people also use.
format_version: 1
config: diffdrive
timeout: 60.0
goal: [7.0, 0.0]
settle: true
walls: [-3.0, 3.0]
obstacles:
  - {center: [3.5, 2.225], size: [0.15, 1.55]}
  - {center: [3.5, -1.225], size: [0.15, 3.55]}
walkers:
  count: 2
  places: [[-2.5, 2.0], [9.5, 2.0]]
