"""Plans of works that wait for one another."""

from collections.abc import Callable
from random import Random

from ..plan import Plan


def recovery(count: int, rng: Random) -> Plan:
    """A fifth of the works are delayed. The deadline is halfway to the earliest finish."""
    works = _network(count, 12, rng)
    for work in works:
        work["duration"] = duration = rng.randint(4, 20)
        work["delay"] = rng.randint(1, 10) if rng.random() < 0.2 else 0
        # Up to half of a work can be saved, for a sum to set up and a rate a day.
        saves = sorted(
            rng.sample(range(1, duration // 2 + 1), rng.randint(1, min(3, duration // 2)))
        )
        setup, rate = rng.randint(0, 30), rng.randint(5, 20)
        work["speed_up"] = [{"save": save, "cost": setup + rate * save} for save in saves]
    late = _finish(works, lambda w: w["duration"] + w["delay"])
    soonest = _finish(works, lambda w: w["duration"] + w["delay"] - w["speed_up"][-1]["save"])
    return {"kind": "recovery", "deadline": (late + soonest) // 2, "work": works}


def resources(count: int, percent: int, rng: Random) -> Plan:
    """Four resources, each with a norm a little over its mean use until the deadline."""
    works, names = _network(count, count // 2, rng), ["asphalt", "stone", "trucks", "rollers"]
    for work in works:
        work["duration"] = rng.randint(1, 10)
        work["uses"] = {name: rng.randint(1, 10) for name in rng.sample(names, rng.randint(1, 4))}
    deadline = _finish(works, lambda work: work["duration"]) * percent // 100
    tables = []
    for name in names:
        total = sum(work["duration"] * work["uses"].get(name, 0) for work in works)
        norm = round(1.15 * total / deadline)
        tables.append({"id": name, "norm": norm, "price": 1, "over_price": 3})
    return {"kind": "resources", "deadline": deadline, "resource": tables, "work": works}


def fleet(count: int, rng: Random) -> Plan:
    works = _network(count, count // 4, rng)
    pools = [{"id": name, "units": 8, "at": rng.randrange(20)} for name in ("paver", "roller")]
    for work in works:
        work |= {"class": rng.choice(pools)["id"], "at": rng.randrange(20)}
        work |= {"volume": rng.randint(10, 60), "exponent": rng.choice([0.7, 0.85, 1])}
    return {"kind": "fleet", "scheme": {"type": "line", "speed": 10}, "pool": pools, "work": works}


def _network(count: int, reach: int, rng: Random) -> list[Plan]:
    """Each work waits for up to three of the `reach` works before it."""
    works: list[Plan] = []
    for index in range(count):
        earlier = [work["id"] for work in works[-reach:]]
        after = rng.sample(earlier, min(index // 3, rng.randint(1, 3)))
        works.append({"id": f"w{index + 1}", "after": after})
    return works


def _finish(works: list[Plan], duration: Callable[[Plan], int]) -> int:
    finishes: dict[str, int] = {}
    for work in works:
        start = max((finishes[before] for before in work["after"]), default=0)
        finishes[work["id"]] = start + duration(work)
    return max(finishes.values())
