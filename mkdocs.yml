site_name: ZAPP
strict: true
use_directory_urls: false
theme:
  name: readthedocs
  highlightjs: false  # it would be loaded from the network
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
nav:
  - index.md
  - Try it: [install.md, simulator.md]
  - Put it on my robot: [robot.md, sensors.md, missions.md, usage.md, nav2.md]
  - Run it well: [tuning.md, explain.md, training.md]
  - How it works: [safety.md, method.md, predictor.md, benchmarks.md]
  - Reference:
      - reference/commands.md
      - reference/parameters.md
      - reference/python.md
      - reference/stop-reasons.md
      - reference/topics.md
      - reference/nav2.md
      - reference/configurations.md
      - reference/installation.md
      - reference/simulation.md
      - reference/view.md
      - reference/scenes.md
      - reference/recordings.md
      - reference/bags.md
      - reference/measures.md
      - reference/sensor-rules.md
      - reference/missions.md
      - reference/planner.md
      - reference/models.md
