# The same robot without a people tracker: it finds the people in its lidar's scans.
/**:
  ros__parameters:
    format_version: 2
    extends: robot.yaml
    adapter:
      type: none
    people:
      from_scan: true
