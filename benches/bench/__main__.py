"""Runs roadcrew beside other solvers, one run at a time, and prints Markdown tables.

The exit status is 1 if a solver fails, or if one's schedule contradicts another's proof.
"""

import argparse
import os
import platform
import re
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path

from . import suites, tables
from .result import faults
from .solvers import PEERS, Solvers

BENCHES = Path(__file__).parents[1]


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="benches/run", description=__doc__)
    add = parser.add_argument
    source = parser.add_mutually_exclusive_group().add_argument
    source("--suite", nargs="+", choices=suites.SUITES, metavar="NAME", help="of %(choices)s")
    source("--folder", type=Path, help="run its .toml and .sm files instead")
    add("--only", type=re.compile, default="", metavar="RE", help="plans whose name matches")
    add("--seconds", type=float, default=10.0, help="the time limit of each run (%(default)g)")
    add("--threads", type=int, default=os.cpu_count(), help="for each solver (%(default)s)")
    add("--cpsat-workers", type=int, metavar="N", help="give CP-SAT another number of threads")
    add("--seeds", type=int, default=1, help="plans of each shape (%(default)s)")
    add("--alone", action="store_true", help="leave the peers out")
    add("--binary", type=Path, help="measure this roadcrew instead of building one")
    add("--out", type=Path, default=BENCHES / "results", help="where plans and results are kept")
    add("--resume", action="store_true", help="reuse the results kept there")
    add("--list", action="store_true", help="write and list the plans, and run nothing")
    args = parser.parse_args()
    if args.binary and not os.access(args.binary, os.X_OK):
        parser.error(f"{args.binary} is not a program")
    return args


def chosen(args: argparse.Namespace) -> list[suites.Case]:
    if args.folder:
        cases = suites.found(args.folder.resolve(), args.seconds)
    else:
        names = args.suite or list(suites.SUITES)
        cases = suites.generated(names, args.seeds, args.out / "plans", args.seconds)
    left_out = PEERS if args.alone else {}
    return [
        replace(case, rivals=tuple(name for name in case.rivals if name not in left_out))
        for case in cases
        if args.only.search(case.path.name)
    ]


def built() -> Path:
    target = BENCHES.parent / "target"
    command = ["cargo", "build", "--release", "--locked", "--target-dir", str(target)]
    subprocess.run(command, cwd=BENCHES.parent, check=True)
    return target / "release/roadcrew"


def measured(cases: list[suites.Case], solvers: Solvers) -> Iterator[tables.Row]:
    for case in cases:
        results = {}
        for name in ("roadcrew", *case.rivals):
            result = solvers.solve(name, case.path, case.limit)
            figures = f"{result.seconds:7.3f} s  {tables.outcome(result)} {result.cause}"
            print(f"{case.path.stem:30} {name:9}{figures}".rstrip(), file=sys.stderr)
            if result.status != "skipped":
                results[name] = result
        yield tables.Row(case, results)


def setting(solvers: Solvers, rows: list[tables.Row]) -> str:
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    parts = [f"{model[1] if model else platform.machine()}, {os.cpu_count()} cores"]
    parts += [platform.system(), f"threads: {solvers.threads}"]
    for name in sorted({name for row in rows for name in row.peers()}):
        workers = f" (workers: {solvers.cpsat_workers})" if name == "CP-SAT" else ""
        parts.append(f"{name} {version(PEERS[name])}{workers}")
    return f"Measured on {'; '.join(parts)}."


def main() -> int:
    args = arguments()
    for folder in ("plans", "runs"):
        (args.out / folder).mkdir(parents=True, exist_ok=True)
    cases = chosen(args)
    if not cases:
        sys.exit("no plan matches")
    longest = sum(case.limit * (1 + len(case.rivals)) for case in cases)
    print(f"{len(cases)} plans, whose time limits add up to {longest:.0f} s", file=sys.stderr)
    if args.list:
        for case in cases:
            print(f"{case.suite:12}{case.path.stem:30}{case.limit:4g} s  {' '.join(case.rivals)}")
        return 0

    binary, workers = (args.binary or built()).resolve(), args.cpsat_workers or args.threads
    solvers = Solvers(binary, args.threads, workers, args.out / "runs", args.resume)
    rows: list[tables.Row] = []
    try:
        rows.extend(measured(cases, solvers))
    except KeyboardInterrupt:
        print("interrupted; --resume goes on from here", file=sys.stderr)
    by_suite: dict[str, list[tables.Row]] = {}
    for row in rows:
        by_suite.setdefault(row.case.suite, []).append(row)
    parts = [setting(solvers, rows), *(tables.table(*suite) for suite in by_suite.items())]
    parts.append(tables.summary(by_suite))
    report = "\n\n".join(parts)
    (args.out / "tables.md").write_text(report + "\n")
    print(report)
    wrong = [f"{row.case.path.name}: {fault}" for row in rows for fault in faults(row.results)]
    for fault in wrong:
        print(f"FAULT {fault}", file=sys.stderr)
    return int(bool(wrong) or len(rows) < len(cases))


if __name__ == "__main__":
    sys.exit(main())
