"""What every model needs: its limits, and a refusal of plans that it would get wrong."""

from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal

from ..plan import Plan

# Keys that change no value.
LABELS = {"format", "title", "kind", "id", "name"}


@dataclass(frozen=True)
class Limits:
    seconds: float
    threads: int


class UnsupportedError(Exception):
    """The plan has something that the model leaves out."""


def require(holds: bool, lacking: str) -> None:
    if not holds:
        raise UnsupportedError(f"the model has no {lacking}")


def allow(tables: Iterable[Plan], keys: str) -> None:
    others = {key for table in tables for key in table} - LABELS - set(keys.split())
    require(not others, ", ".join(sorted(others)))


def whole(number: object, scale: int = 1) -> int:
    if (
        isinstance(number, int | Decimal)
        and Decimal(number).is_finite()
        and number * scale % 1 == 0
    ):
        return int(number * scale)
    raise UnsupportedError(f"the model has no number like {number}")
