"""Route plans for CP-SAT: circuits through the base, with a window for each work."""

from itertools import pairwise, permutations

from ortools.sat.python import cp_model

from ..plan import Plan
from ..result import Result
from . import cpsat
from . import route as routes
from .common import Limits


def solve(plan: Plan, limits: Limits) -> Result:
    route = routes.read(plan)
    if route.is_radial and not route.has_penalties:
        return cpsat.solve(_assignment(route), limits)
    return cpsat.solve(_circuits(route), limits, lead="no_lp")


def _circuits(route: routes.Route) -> cp_model.CpModel:
    model, works, duration, due = cp_model.CpModel(), route.works, route.duration, route.due
    # A first schedule is the hint, and its lateness closes each work's window.
    orders = route.first_orders()
    hinted_arcs = {arc for order in orders for arc in pairwise([0, *order, 0])}
    hinted = {work: time for order in orders for work, time in route.finishes(order).items()}
    worst = max(hinted[work] - due[work] for work in works)
    horizon = sum(duration[work] + max(row[work] for row in route.legs) for work in works)
    first = [leg + time for leg, time in zip(route.shortest()[0], duration, strict=True)]
    last = [horizon if route.has_penalties else date + worst for date in due]
    finish = {work: model.new_int_var(first[work], last[work], "") for work in works}

    arcs, travel = [], []
    for before, work in permutations(range(len(due)), 2):
        step = route.legs[before][work] + duration[work]
        if before and work and first[before] + step > last[work]:
            continue
        taken = model.new_bool_var("")
        arcs.append((before, work, taken))
        model.add_hint(taken, (before, work) in hinted_arcs)
        if work:
            model.add(finish[work] == finish.get(before, 0) + step).only_enforce_if(taken)
            travel.append(route.legs[before][work] * taken)
    if route.crews == 1:
        model.add_circuit(arcs)
    else:
        model.add_multiple_circuit(arcs)
        model.add(sum(taken for before, _, taken in arcs if before == 0) <= route.crews)

    # Implied by the circuits, but it lets the scheduling propagators see the load.
    sizes = {work: duration[work] + route.least_leg_to(work) for work in works}
    busy = [model.new_fixed_size_interval_var(finish[w] - s, s, "") for w, s in sizes.items()]
    model.add_cumulative(busy, [1] * len(busy), route.crews)

    if route.has_penalties:
        late = {work: model.new_int_var(0, horizon + abs(due[work]), "") for work in works}
        for work in works:
            model.add_hint(late[work], max(0, hinted[work] - due[work]))
        model.minimize(sum(route.penalty[work] * late[work] for work in works))
    else:
        lateness = model.new_int_var(-max(due), worst, "")
        late = dict.fromkeys(works, lateness)
        model.add_hint(lateness, worst)
        # All work and travel is over by the last due date and the lateness.
        model.add(sum(duration) + sum(travel) <= route.crews * (max(due) + lateness))
        model.minimize(lateness)
    for work in works:
        model.add(finish[work] - due[work] <= late[work])
        model.add_hint(finish[work], hinted[work])
    return model


def _assignment(route: routes.Route) -> cp_model.CpModel:
    """On a radial scheme each crew takes its works in order of due date plus the way back."""
    model, legs = cp_model.CpModel(), route.legs
    trip = {work: legs[0][work] + route.duration[work] + legs[work][0] for work in route.works}
    due = {work: route.due[work] + legs[work][0] for work in route.works}
    least = max(trip[work] - due[work] for work in route.works)
    lateness = model.new_int_var(least, sum(trip.values()) - min(due.values()), "")
    loads = [cp_model.LinearExpr.constant(0)] * route.crews
    for rank, work in enumerate(sorted(due, key=due.__getitem__)):
        # Crews are alike, so they are numbered by their first work.
        takes = [model.new_bool_var("") for _ in loads[: rank + 1]]
        model.add_exactly_one(takes)
        for crew, taken in enumerate(takes):
            loads[crew] = loads[crew] + trip[work] * taken
            # This holds even if the crew does not take the work: its last one was due earlier.
            model.add(loads[crew] - due[work] <= lateness)
    model.minimize(lateness)
    return model
