"""Reachable tubes, the contingency MPC and its solvers, the plan check and the controller."""
