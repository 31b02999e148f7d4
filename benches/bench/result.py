"""What a solver made of a plan, and whether two such answers can both be true."""

from dataclasses import dataclass
from itertools import permutations

# roadcrew prints six decimals.
TOLERANCE = 1e-5


@dataclass(frozen=True)
class Result:
    # One of roadcrew's four statuses; "skipped" if no model fits the plan; or "failed".
    status: str
    value: float | None = None
    bound: float | None = None
    seconds: float = 0
    megabytes: float = 0
    # Why it was skipped or failed.
    cause: str = ""

    @property
    def is_proved(self) -> bool:
        return self.status in ("optimal", "infeasible")

    def time_to_proof(self, limit: float) -> float:
        return min(self.seconds, limit) if self.is_proved else limit

    def is_better_than(self, other: "Result") -> bool:
        if self.value is None:
            return False
        return other.value is None or self.value < other.value - TOLERANCE

    def refutes(self, other: "Result") -> bool:
        """Whether this schedule is one that the other solver proved impossible."""
        if self.value is None:
            return False
        floor = other.value if other.status == "optimal" else other.bound
        return other.status == "infeasible" or (
            floor is not None and self.value < floor - TOLERANCE
        )


def faults(results: dict[str, Result]) -> list[str]:
    """Failures and contradictions among the solvers of one plan."""
    failures = [f"{name} failed: {r.cause}" for name, r in results.items() if r.status == "failed"]
    return failures + [
        f"{name} reaches {one.value}, but {rival} is {other.status} with bound {other.bound}"
        for (name, one), (rival, other) in permutations(results.items(), 2)
        if one.refutes(other)
    ]
