"""A route plan as arrays. Stop 0 is the base, and the works follow in order of due date."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import accumulate, pairwise

from ..plan import Plan
from .common import allow, require, whole

# How many places, from the end of an order, are tried for a new work.
INSERTION_REACH = 20


@dataclass(frozen=True)
class Route:
    has_penalties: bool
    is_radial: bool
    crews: int
    duration: list[int]
    due: list[int]
    penalty: list[int]
    legs: list[list[int]]

    @property
    def works(self) -> range:
        return range(1, len(self.due))

    def shortest(self) -> list[list[int]]:
        """The least time from leaving one stop to reaching another, by way of any works."""
        rows = self.legs
        for via in self.works:
            onward = [self.duration[via] + leg for leg in rows[via]]
            rows = [
                [min(a, row[via] + b) for a, b in zip(row, onward, strict=True)] for row in rows
            ]
        return rows

    def least_leg_to(self, work: int) -> int:
        return min(row[work] for stop, row in enumerate(self.legs) if stop != work)

    def finishes(self, order: list[int]) -> dict[int, int]:
        steps = (self.legs[a][b] + self.duration[b] for a, b in pairwise([0, *order]))
        return dict(zip(order, accumulate(steps), strict=True))

    def value(self, finishes: dict[int, int]) -> int:
        late = [(time - self.due[work], self.penalty[work]) for work, time in finishes.items()]
        return sum(max(0, by) * rate for by, rate in late) if self.has_penalties else max(late)[0]

    def first_orders(self) -> list[list[int]]:
        """A schedule to start from: each work in turn goes in where it does least harm."""
        orders: list[list[int]] = [[] for _ in range(self.crews)]

        def harm(work: int, spot: tuple[int, int]) -> tuple[int, int]:
            order, index = orders[spot[0]], spot[1]
            finishes = self.finishes([*order[:index], work, *order[index:]])
            so_far = self.value(self.finishes(order)) if self.has_penalties else 0
            return self.value(finishes) - so_far, max(finishes.values())

        for work in self.works:
            ends = [range(len(order) + 1)[-INSERTION_REACH:] for order in orders]
            spots = [(crew, index) for crew, indices in enumerate(ends) for index in indices]
            crew, index = min(spots, key=partial(harm, work))
            orders[crew].insert(index, work)
        return orders


def read(plan: Plan) -> Route:
    objective, scheme = plan.get("objective", "max-lateness"), plan["scheme"]
    require(objective in ("max-lateness", "penalty"), f"objective {objective}")
    allow([plan], "objective scheme work crews")
    allow([scheme], "type base length one_way places times")
    allow(plan["work"], "at out back duration due penalty")
    require(all("due" in work for work in plan["work"]), "work without a due date")
    base = {"at": scheme.get("base", scheme.get("places", [0])[0]), "duration": 0, "due": 0}
    stops, leg = [base, *sorted(plan["work"], key=lambda work: whole(work["due"]))], _leg(scheme)
    return Route(
        has_penalties=objective == "penalty",
        is_radial=scheme["type"] == "radial",
        crews=plan.get("crews", 1),
        duration=[whole(stop["duration"]) for stop in stops],
        due=[whole(stop["due"]) for stop in stops],
        penalty=[whole(stop.get("penalty", 1)) for stop in stops],
        legs=[[leg(a, b) for b in stops] for a in stops],
    )


def _leg(scheme: Plan) -> Callable[[Plan, Plan], int]:
    if scheme["type"] == "radial":
        return lambda a, b: whole(a.get("back", 0)) + whole(b.get("out", 0))
    if scheme["type"] == "matrix":
        index, times = {place: n for n, place in enumerate(scheme["places"])}, scheme["times"]
        return lambda a, b: (
            0 if a["at"] == b["at"] else whole(times[index[a["at"]]][index[b["at"]]])
        )
    if scheme["type"] == "line":
        return lambda a, b: abs(whole(a["at"]) - whole(b["at"]))

    def onward(a: Plan, b: Plan) -> int:
        return (whole(b["at"]) - whole(a["at"])) % whole(scheme["length"])

    return onward if scheme.get("one_way") else lambda a, b: min(onward(a, b), onward(b, a))
