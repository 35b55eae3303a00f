# The published formulation and solver: IPOPT, 3 agents, 2 modes, 10 iterations.
/**:
  ros__parameters:
    format_version: 2
    extends: hallway
    predictor:
      modes: 2
      heedless_probability: 0.0
    planner:
      solver: ipopt
      nearest_agents: 3
      branches: 2
      iterations: 10
      sigmas: 1.0
      agent_margin: 0.01
      obstacle_margin: 0.01
      time_limit: 60.0
      drive_unchecked: true
    controller:
      watch_tracks: false
      plan_grace: 1.0
