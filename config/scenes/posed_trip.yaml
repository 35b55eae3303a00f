# `trip`, to a goal with a random heading.
format_version: 1
config: ackermann
parameters:
  robot.delay: 0.15
timeout: 240.0
settle: true
random_heading: true
