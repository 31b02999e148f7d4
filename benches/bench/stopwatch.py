"""Runs a command, then adds its seconds and peak megabytes to standard error.

A child's peak memory starts from its parent's, so the parent must be as small as this script.
Usage: stopwatch.py PATIENCE COMMAND...
"""

import os
import signal
import sys
import time


def main(patience: float, command: list[str]) -> None:
    began = time.perf_counter()
    child = os.posix_spawn(command[0], command, os.environ)
    signal.signal(signal.SIGALRM, lambda *_: os.kill(child, signal.SIGKILL))
    signal.setitimer(signal.ITIMER_REAL, patience)
    usage = os.wait4(child, 0)[2]
    seconds = time.perf_counter() - began
    unit = 1 if sys.platform == "darwin" else 1024
    print(f"\n{seconds} {usage.ru_maxrss * unit / 1e6}", file=sys.stderr)


if __name__ == "__main__":
    main(float(sys.argv[1]), sys.argv[2:])
