"""Runs one solver on one plan, and keeps each result as soon as it is known."""

import hashlib
import json
import subprocess
import sys
from dataclasses import asdict, dataclass
from importlib.metadata import version
from pathlib import Path

from .result import Result

HERE = Path(__file__).parent
# Each peer's package on PyPI.
PEERS = {"CP-SAT": "ortools", "didppy": "didppy", "PyVRP": "pyvrp", "VROOM": "pyvroom"}
METHODS = {"roadcrew": "fast", "classic": "classic"}
# Seconds past twice the limit at which a run is killed. A peer must first build its model.
GRACE = 20


@dataclass(frozen=True)
class Solvers:
    binary: Path
    threads: int
    cpsat_workers: int
    folder: Path
    resume: bool

    def solve(self, solver: str, plan: Path, limit: float) -> Result:
        threads = self.cpsat_workers if solver == "CP-SAT" else self.threads
        # A saved result stands only for the very same plan, limits and program.
        digest = hashlib.sha256(f"{solver} {limit} {threads}".encode() + plan.read_bytes())
        digest.update(version(PEERS[solver]).encode() if solver in PEERS else b"")
        for source in sorted(HERE.glob("peers/*.py")) if solver in PEERS else [self.binary]:
            digest.update(source.read_bytes())
        saved = self.folder / f"{plan.stem}.{solver}.{digest.hexdigest()[:12]}.json"
        if self.resume and saved.exists():
            return Result(**json.loads(saved.read_text()))
        result = _measure(self._command(solver, plan, str(limit), str(threads)), limit)
        if result.status != "failed":
            saved.write_text(json.dumps(asdict(result)))
        return result

    def _command(self, solver: str, plan: Path, limit: str, threads: str) -> list[str]:
        if solver in METHODS:
            flags = ["--method", METHODS[solver], "--time-limit", limit, "--threads", threads]
            return [str(self.binary), "solve", str(plan), "--format", "json", *flags]
        if plan.suffix != ".toml":
            source, plan = plan, self.folder / f"{plan.name}.toml"
            subprocess.run([self.binary, "import", source, "--force", "-o", plan], check=False)
        return [sys.executable, "-m", "bench.peers", solver, str(plan), limit, threads]


def _measure(command: list[str], limit: float) -> Result:
    patience = 2 * limit + GRACE
    stopwatch = [sys.executable, "-IS", str(HERE / "stopwatch.py"), str(patience)]
    run = subprocess.run(stopwatch + command, capture_output=True, text=True, check=True)
    said, _, figures = run.stderr.rstrip().rpartition("\n")
    seconds, megabytes = map(float, figures.split())
    try:
        answer = json.loads(run.stdout)
    except ValueError:
        last_words = said.strip().rpartition("\n")[2]
        cause = f"killed after {patience:g} s" if seconds >= patience else last_words
        return Result("failed", seconds=seconds, megabytes=megabytes, cause=cause)
    # A peer is not charged for starting Python. roadcrew is timed from start to exit.
    seconds = answer.get("peer_seconds", seconds)
    value, bound, cause = answer["value"], answer["bound"], answer.get("cause", "")
    return Result(answer["status"], value, bound, seconds, megabytes, cause)
