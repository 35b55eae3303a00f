"""Reachable tubes, the contingency MPC and its solvers, the plan check and the controller."""

from zapp_core import aliases

aliases.install()
