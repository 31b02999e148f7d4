"""Runs a CP-SAT model."""

from ortools.sat.python import cp_model

from ..result import Result
from .common import Limits


def solve(model: cp_model.CpModel, limits: Limits, *, scale: int = 1, lead: str = "") -> Result:
    """The objective counts in parts of `1 / scale`.

    With few workers CP-SAT runs only the first of its complete searches, so a model may name the
    one that should `lead`.
    """
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = limits.seconds
    solver.parameters.num_workers = limits.threads
    if lead:
        solver.parameters.extra_subsolvers.append(lead)
    status = solver.status_name(solver.solve(model)).lower()
    if status == "model_invalid":
        return Result("failed", cause=model.validate())
    if status in ("infeasible", "unknown"):
        return Result(status)
    return Result(
        status, round(solver.objective_value) / scale, solver.best_objective_bound / scale
    )
