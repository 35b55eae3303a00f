# A random trip across a generated floor, among people who pause, walk in pairs and appear around corners.
format_version: 1
config: diffdrive
timeout: 180.0
settle: true
floor_plan: any
occlusion: true
walkers:
  kind: social
  count: 6
  speed: [0.6, 1.7]
  inattentive: 0.15
  pairs: 0.3
  pauses: 0.5
  stay: [0.0, 8.0]
