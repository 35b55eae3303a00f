"""The paper's program."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import approx_fprime

from test_zapp_planner.scenarios import ready_planner, walking
from zapp_core.config.loading import load_settings
from zapp_core.geometry.zonotope import Zonotope
from zapp_planner.mpc.problem import INFEASIBLE
from zapp_planner.paper import nonlinear_program
from zapp_planner.paper.halfspaces import separations
from zapp_planner.paper.nonlinear_program import NonlinearProgram
from zapp_planner.paper.published import Published

LIMITS = np.full((16, 2), -3.0), np.full((16, 2), 3.0)


def planned(*people):
    """The plan of a robot at 4 m/s, and its problem."""
    planner, problems, solve = ready_planner(load_settings("paper"), speed=4.0), [], Published.solve
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Published, "solve", lambda *given: problems.append(given[1]) or solve(*given))
        return planner.plan(0.0, walking(*people, std=0.1, ego_speed=4.0)), problems[-1]


def test_a_separation_is_the_most_that_a_half_space_is_exceeded_by():
    rng = np.random.default_rng(0)
    moving, fixed = rng.normal(size=(50, 3, 2)), rng.normal(size=(50, 4, 2))
    moving[:, 0] *= 4
    generators = np.concatenate([moving[:, 1:], fixed], axis=1).mT
    inside = Zonotope(np.zeros((50, 2)), generators).contains(moving[:, 0])
    assert ((separations(moving, fixed)[0] < 0) == inside).all() and 5 < inside.sum() < 45


def test_the_derivatives_are_those_of_the_values():
    program = NonlinearProgram(planned((5, 0.3, -1, 0.1), (4, -1.5, 0, 0.5))[1], *LIMITS)
    values = np.random.default_rng(0).uniform(-1, 1, len(program.bounds[0]))
    assert_allclose(program.gradient(values), approx_fprime(values, program.objective, 1e-6), atol=1e-4)
    for exact, structure, of in (
        (program.jacobian(values), program.jacobianstructure(), program.constraints),
        (program.hessian(values, None, 1.0), program.hessianstructure(), program.gradient),
    ):
        assert_allclose(exact, approx_fprime(values, of, 1e-7)[structure], atol=1e-4)


def test_no_constraint_that_is_left_out_can_be_broken(monkeypatch):
    problem = planned((5, 0.3, -1, 0.1), (4, -1.5, 0, 0.5), (9, 1, -2, 0))[1]
    pruned = NonlinearProgram(problem, *LIMITS)
    monkeypatch.setattr(nonlinear_program, "_least_separations", lambda *_: -np.inf)
    whole, rng = NonlinearProgram(problem, *LIMITS), np.random.default_rng(0)
    assert len(pruned.lower) < 0.8 * len(whole.lower)
    for _ in range(200):
        values = pruned.spread(np.clip(rng.normal(0, 3, 2) + rng.normal(0, 1, (16, 2)), -3, 3))
        shortfalls = [(each.lower - each.constraints(values)).clip(0).sum() for each in (pruned, whole)]
        assert shortfalls[0] == pytest.approx(shortfalls[1])


def test_an_answer_is_called_infeasible_only_when_it_is_too_late_to_dodge():
    assert planned((6, 0.1, 0, 0))[0].solver_status != INFEASIBLE
    assert planned((1, 0, 0, 0))[0].solver_status == INFEASIBLE
