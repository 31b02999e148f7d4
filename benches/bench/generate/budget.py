"""Plans of sites to repair with too little money for all."""

from random import Random

from ..plan import Plan


def one_period(sites: int, options: int, rng: Random) -> Plan:
    """Costs in the millions, with kopecks. A dearer repair leaves less loss."""
    works: list[Plan] = []
    for _ in range(sites):
        costs = [0, *sorted(rng.randint(10**8, 5 * 10**9) / 100 for _ in range(options - 1))]
        losses = sorted((rng.randint(0, 100_000) for _ in range(options)), reverse=True)
        pairs = zip(costs, losses, strict=True)
        works.append({"options": [{"cost": cost, "loss": loss} for cost, loss in pairs]})
    money = round(sum(work["options"][-1]["cost"] for work in works) / 3, 2)
    return {"kind": "budget", "budget": money, "work": works}


def periods(sites: int, count: int, rng: Random) -> Plan:
    """Money lapses. A site left alone loses more each period, and its repair grows dearer."""
    works: list[Plan] = []
    for _ in range(sites):
        cost, loss = rng.randint(20, 100), rng.randint(5, 50)
        options = [{"cost": 0, "loss": loss * (count + 1)}]
        for period in range(1, count + 1):
            options.append({"period": period, "cost": cost, "loss": loss * (period - 1)})
            cost += rng.randint(0, cost // 5)
        works.append({"options": options})
    money = round(0.8 * sum(work["options"][1]["cost"] for work in works) / count)
    return {"kind": "budget", "budget": [money] * count, "work": works}
