"""The test setting of CrowdNav++ and GenSafeNav, which has its own step, people, base and rules."""
