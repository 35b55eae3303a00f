# The test setting of CrowdNav++ and GenSafeNav: twenty randomised ORCA people who never see the robot.
format_version: 1
config: holonomic
parameters:
  robot.footprint: disc
  robot.radius: 0.3
  robot.max_speed: 1.0
  robot.max_acceleration: 8.0  # the base has no limit; this one reverses full speed within a step
  planner.rate: 4.0
  controller.rate: 4.0
timeout: 49.0
position_noise: 0.0
report_velocity: false
report_size: false
crowdnav: {count: 20, randomised: true, seed_offset: 425}
