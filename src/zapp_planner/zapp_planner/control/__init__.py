"""From plans to commands: following, braking, and the watchdogs of the inputs."""
