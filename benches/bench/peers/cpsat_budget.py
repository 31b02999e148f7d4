"""Budget plans for CP-SAT: one option a site, and a knapsack a period."""

from ortools.sat.python import cp_model

from ..plan import Plan
from ..result import Result
from . import cpsat
from .common import Limits, allow, require, whole


def solve(plan: Plan, limits: Limits) -> Result:
    measure = plan.get("objective", "loss")
    require(measure in ("loss", "danger"), f"objective {measure}")
    allow([plan], "objective budget carry_over work")
    allow(plan["work"], "options")
    model = cp_model.CpModel()
    choices: list[tuple[Plan, cp_model.IntVar]] = []
    for work in plan["work"]:
        allow(work["options"], "cost period loss danger life")
        takes = [model.new_bool_var("") for _ in work["options"]]
        model.add_exactly_one(takes)
        choices += zip(work["options"], takes, strict=True)
    money = plan["budget"] if isinstance(plan["budget"], list) else [plan["budget"]]
    for period in range(1, len(money) + 1):
        pooled = range(1 if plan.get("carry_over") else period, period + 1)
        paid = [(o, taken) for o, taken in choices if o.get("period", 1) in pooled]
        spent = sum(whole(option.get("cost", 0), 100) * taken for option, taken in paid)
        model.add(spent <= sum(whole(money[earlier - 1], 100) for earlier in pooled))
    model.minimize(sum(whole(option.get(measure, 0), 100) * taken for option, taken in choices))
    return cpsat.solve(model, limits, scale=100, lead="max_lp")
