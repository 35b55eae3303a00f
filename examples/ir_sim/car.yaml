# All that `zapp robot` is told about the car in car_world.yaml.
/**:
  ros__parameters:
    format_version: 2
    extends: robot.yaml
    robot:
      model: ackermann
      min_turning_radius: 0.8
      footprint: rectangle
      size: [0.8, 0.5]
      center: [0.25, 0.0]
