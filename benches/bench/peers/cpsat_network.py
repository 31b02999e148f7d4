"""Recovery and resources plans for CP-SAT."""

from dataclasses import dataclass
from graphlib import TopologicalSorter

from ortools.sat.python import cp_model

from ..plan import Plan
from ..result import Result
from . import cpsat
from .common import Limits, allow, require, whole


@dataclass(frozen=True)
class Network:
    works: dict[str, Plan]
    after: dict[str, list[str]]

    @classmethod
    def of(cls, plan: Plan) -> "Network":
        works = {str(work.get("id", row)): work for row, work in enumerate(plan["work"], 1)}
        return cls(works, {key: list(map(str, w.get("after", []))) for key, w in works.items()})

    def windows(self, duration: dict[str, int], deadline: int) -> dict[str, range]:
        """The starts that each work can have."""
        order = list(TopologicalSorter(self.after).static_order())
        first: dict[str, int] = {}
        for work in order:
            first[work] = max((first[w] + duration[w] for w in self.after[work]), default=0)
        last = {work: deadline - duration[work] for work in order}
        for work in reversed(order):
            for before in self.after[work]:
                last[before] = min(last[before], last[work] - duration[before])
        return {work: range(first[work], last[work] + 1) for work in order}


def recovery(plan: Plan, limits: Limits) -> Result:
    """A start for each work, and at most one of its ways to speed up."""
    allow([plan], "deadline work")
    allow(plan["work"], "duration after delay speed_up")
    model, network = cp_model.CpModel(), Network.of(plan)
    planned = {key: whole(work["duration"]) for key, work in network.works.items()}
    finish = max(starts.start + planned[key] for key, starts in network.windows(planned, 0).items())
    deadline = whole(plan.get("deadline", finish))
    durations, least, costs = {}, {}, []
    for key, work in network.works.items():
        ways = [(whole(way["save"]), whole(way["cost"], 100)) for way in work.get("speed_up", [])]
        takes = [(save, cost, model.new_bool_var("")) for save, cost in ways]
        model.add_at_most_one(taken for _, _, taken in takes)
        delayed = planned[key] + whole(work.get("delay", 0))
        durations[key] = delayed - sum(save * taken for save, _, taken in takes)
        least[key] = delayed - max((save for save, _ in ways), default=0)
        costs += [cost * taken for _, cost, taken in takes]
    windows = network.windows(least, deadline)
    if not all(windows.values()):
        return Result("infeasible")
    start = {key: model.new_int_var(starts[0], starts[-1], "") for key, starts in windows.items()}
    for key, after in network.after.items():
        model.add(start[key] + durations[key] <= deadline)
        for before in after:
            model.add(start[before] + durations[before] <= start[key])
    model.minimize(sum(costs))
    return cpsat.solve(model, limits, scale=100, lead="max_lp")


def resources(plan: Plan, limits: Limits) -> Result:
    """Time-indexed: whether each work has begun by each period, which gives the tight LP."""
    allow([plan], "deadline resource work")
    allow(plan["work"], "duration after uses")
    require("deadline" in plan, "default deadline")
    model, network, deadline = cp_model.CpModel(), Network.of(plan), whole(plan["deadline"])
    duration = {key: whole(work["duration"]) for key, work in network.works.items()}
    windows = network.windows(duration, deadline)
    if not all(windows.values()):
        return Result("infeasible")
    steps = {(key, t): model.new_bool_var("") for key in windows for t in windows[key][:-1]}

    def begun(key: str, period: int) -> cp_model.LinearExprT:
        return steps.get((key, period), int(period >= windows[key][0]))

    for (key, period), step in steps.items():
        model.add(step <= begun(key, period + 1))
        for before in network.after[key]:
            model.add(step <= begun(before, period - duration[before]))
    costs = []
    for resource in plan["resource"]:
        require({"norm", "price", "over_price"} <= resource.keys(), "default prices")
        norm, price, dear = (whole(resource[key]) for key in ("norm", "price", "over_price"))
        require(price <= dear, "discount above the norm")
        name = str(resource["id"])
        uses = {
            key: whole(work.get("uses", {}).get(name, 0)) for key, work in network.works.items()
        }
        costs.append(price * sum(use * duration[key] for key, use in uses.items()))
        for t in range(deadline):
            excess = model.new_int_var(0, sum(uses.values()), "")
            used = sum(u * (begun(k, t) - begun(k, t - duration[k])) for k, u in uses.items() if u)
            model.add(used - excess <= norm)
            costs.append((dear - price) * excess)
    model.minimize(sum(costs))
    return cpsat.solve(model, limits, lead="max_lp")
