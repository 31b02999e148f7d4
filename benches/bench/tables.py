"""Results as Markdown."""

from dataclasses import dataclass
from statistics import geometric_mean, median

from .result import Result
from .solvers import PEERS
from .suites import Case


@dataclass(frozen=True)
class Row:
    case: Case
    # By solver, roadcrew first.
    results: dict[str, Result]

    def peers(self) -> dict[str, Result]:
        """Those that ran to an end."""
        return {n: r for n, r in self.results.items() if n in PEERS and r.status != "failed"}

    def ratio(self) -> float | None:
        """How many times sooner than the faster peer roadcrew has its proof."""
        times = [result.time_to_proof(self.case.limit) for result in self.peers().values()]
        own = self.results["roadcrew"].time_to_proof(self.case.limit)
        return min(times) / own if times else None

    def against_the_peers(self) -> str | None:
        """Whether our value is "better" than every peer's, "worse" than one, or the "same"."""
        own, peers = self.results["roadcrew"], self.peers().values()
        if not peers:
            return None
        if any(peer.is_better_than(own) for peer in peers):
            return "worse"
        return "better" if all(own.is_better_than(peer) for peer in peers) else "same"

    def wins(self) -> list[str]:
        """Where a peer did better than roadcrew."""
        own, limit = self.results["roadcrew"], self.case.limit
        return [
            f"{name} on {self.case.path.stem} ({'value' if peer.is_better_than(own) else 'time'})"
            for name, peer in self.peers().items()
            if peer.is_better_than(own) or peer.time_to_proof(limit) < own.time_to_proof(limit)
        ]


def summary(suites: dict[str, list[Row]]) -> str:
    """A line for each suite."""
    lines = [
        ["Suite", "Proved", "Median s", "Most MB", "Peers", "They prove", "Ratio", "Values"],
        ["---", "--:", "--:", "--:", "---", "--:", "--:", "---"],
    ]
    for suite, rows in suites.items():
        own = [row.results["roadcrew"] for row in rows]
        times = [result.seconds for result in own if result.is_proved]
        line = [suite, f"{len(times)} of {len(own)}", _rounded(median(times) if times else None)]
        line.append(f"{max(result.megabytes for result in own):.0f}")
        lines.append(line + _comparison([row for row in rows if row.peers()]))
    return "\n".join(["### Summary", "", *("| " + " | ".join(line) + " |" for line in lines)])


def _comparison(rows: list[Row]) -> list[str]:
    if not rows:
        return ["", "", "", ""]
    names = dict.fromkeys(name for row in rows for name in row.peers())
    proved = sum(any(peer.is_proved for peer in row.peers().values()) for row in rows)
    ratio = geometric_mean(ratio for row in rows if (ratio := row.ratio()) is not None)
    verdicts = [row.against_the_peers() for row in rows]
    counts = [(verdicts.count(word), word) for word in ("better", "same", "worse")]
    values = ", ".join(f"{count} {word}" for count, word in counts if count)
    return [", ".join(names), f"{proved} of {len(rows)}", _rounded(ratio), values]


def table(suite: str, rows: list[Row]) -> str:
    solvers = list(dict.fromkeys(name for row in rows for name in row.results))
    ratios = [ratio for row in rows if (ratio := row.ratio()) is not None]
    lines = [
        ["Plan", "Limit, s", *(cell for name in solvers for cell in (name, "s", "MB")), "Ratio"],
        ["---", *["--:"] * (3 * len(solvers) + 2)],
    ]
    for row in rows:
        cells = [cell for name in solvers for cell in _cells(row.results.get(name))]
        lines.append([row.case.path.stem, f"{row.case.limit:g}", *cells, _rounded(row.ratio())])
    grid = ["| " + " | ".join(line if ratios else line[:-1]) + " |" for line in lines]

    sentences = [f"Proved: {', '.join(_proved(name, rows) for name in solvers)}."]
    if ratios:
        wins = "; ".join(win for row in rows for win in row.wins())
        sentences.append(f"Geometric mean of the ratios: {_rounded(geometric_mean(ratios))}.")
        sentences.append(f"A peer wins: {wins}." if wins else "No peer wins.")
    return "\n".join([f"### {suite.capitalize()}", "", *grid, "", *sentences])


def outcome(result: Result) -> str:
    if result.value is None:
        return "none" if result.status == "unknown" else result.status
    if result.is_proved:
        return f"**{_number(result.value)}**"
    return _number(result.value) + ("" if result.bound is None else f" ({_number(result.bound)})")


def _cells(result: Result | None) -> list[str]:
    if result is None:
        return ["", "", ""]
    return [outcome(result), _rounded(result.seconds), f"{result.megabytes:.0f}"]


def _proved(solver: str, rows: list[Row]) -> str:
    results = [row.results[solver] for row in rows if solver in row.results]
    return f"{solver} {sum(result.is_proved for result in results)} of {len(results)}"


def _number(value: float) -> str:
    return f"{value:,.2f}".removesuffix(".00")


def _rounded(figure: float | None) -> str:
    """Two significant digits, or a whole number."""
    if figure is None:
        return ""
    return f"{figure:,.0f}" if figure >= 10 else f"{figure:.2g}"
