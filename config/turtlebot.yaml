# A TurtleBot 3 on Jazzy with a map server and a localiser, and a start for other robots that come from Nav2.
# The size and speed are a Waffle's. For a Burger, set `radius: 0.13` and `max_speed: 0.22`.
/**:
  ros__parameters:
    format_version: 2
    extends: diffdrive
    robot:
      radius: 0.22
      max_speed: 0.26
      max_reverse_speed: 0.15
      max_acceleration: 0.5
      max_turn_rate: 1.0
      max_turn_acceleration: 2.0
      delay: 0.1
    people:
      from_scan: true
    map:
      required: true
    controller:
      stamped: true
      silent_when_idle: true
      heading_tolerance: 0.25
