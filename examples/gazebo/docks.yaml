# The robot starts in its charger, so that is where its odometry is zero.
docks:
  charger:
    frame: odom
    pose: [0.0, 0.0, 0.0]
