"""The contingency MPC: its problem, costs and solvers, and the verdict on a plan."""
