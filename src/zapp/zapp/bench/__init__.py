"""Measurements: the table of methods, and the suites that each answer one more question."""
