# `trip` on cheap hardware. The robot is told of its delay, and of none of the other flaws.
format_version: 1
config: diffdrive
parameters:
  robot.delay: 0.15
timeout: 240.0
settle: true
base:
  dead_band: [0.05, 0.15]
  gain: [0.9, 0.9]
  lag: 0.2
  slip: 0.03
lidar:
  rate: 5.0
  spins: true
  speckle: 3
