"""One crew as a dynamic programme for didppy, solved by complete anytime beam search.

A state is the works left, the crew's place and the time. An earlier time dominates a later one.
"""

import didppy as dp

from ..plan import Plan
from ..result import Result
from . import route as routes
from .common import Limits, require


def solve(plan: Plan, limits: Limits) -> Result:
    route = routes.read(plan)
    require(route.crews == 1, "second crew")
    model = dp.Model()
    stop = model.add_object_type(number=len(route.due))
    left = model.add_set_var(object_type=stop, target=list(route.works))
    place = model.add_element_var(object_type=stop, target=0)
    time = model.add_int_resource_var(target=0, less_is_better=True)
    legs, shortest = model.add_int_table(route.legs), model.add_int_table(route.shortest())
    rest = dp.IntExpr.state_cost()
    # The solver's costs start from 0, so lateness is counted from below its least value.
    shift = 0 if route.has_penalties else max(route.due)

    def cost(work: int, finish: dp.IntExpr) -> dp.IntExpr:
        lateness = finish + (shift - route.due[work])
        return route.penalty[work] * dp.max(lateness, 0) if route.has_penalties else lateness

    for work in route.works:
        finish = time + legs[place, work] + route.duration[work]
        visit = dp.Transition(
            name=str(work),
            cost=cost(work, finish) + rest
            if route.has_penalties
            else dp.max(cost(work, finish), rest),
            preconditions=[left.contains(work)],
            effects=[(left, left.remove(work)), (place, work), (time, finish)],
        )
        model.add_transition(visit)
    model.add_base_case([left.is_empty()])

    def if_left(work: int, finish: dp.IntExpr) -> dp.IntExpr:
        return left.contains(work).if_then_else(cost(work, finish), 0)

    if route.has_penalties:
        # No work ends sooner than if the crew went straight to it.
        ends = {work: time + shortest[place, work] + route.duration[work] for work in route.works}
        model.add_dual_bound(sum((if_left(*end) for end in ends.items()), dp.IntExpr(0)))
    else:
        # Of the works due by some date, the last ends after them all and their travel. That is
        # at least the shortest leg into each, and at least the way to the farthest.
        durations = model.add_int_table(route.duration)
        entries = model.add_int_table([0, *map(route.least_leg_to, route.works)])
        is_metric = route.shortest() == route.legs
        for work in route.works:
            urgent = left & model.create_set_const(object_type=stop, value=list(range(work + 1)))
            travel = dp.max(entries[urgent], legs.max(place, urgent) if is_metric else 0)
            model.add_dual_bound(if_left(work, time + durations[urgent] + travel))

    operator = dp.FOperator.Plus if route.has_penalties else dp.FOperator.Max
    first = route.value(route.finishes(route.first_orders()[0]))
    found = dp.CABS(
        model,
        f_operator=operator,
        primal_bound=first + shift,
        time_limit=limits.seconds,
        threads=limits.threads,
        quiet=True,
    ).search()
    # It looks only for what beats the first schedule, so to find nothing proves that one.
    value = first if found.cost is None else found.cost - shift
    if found.is_optimal or found.is_infeasible:
        return Result("optimal", value, value)
    return Result("feasible", value, None if found.best_bound is None else found.best_bound - shift)
