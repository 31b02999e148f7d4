"""Measures the screen on a pseudo-terminal of 160 by 50. It needs Linux, and 90 seconds.

Run it in benches/ as `python3 -m bench.screen ../target/release/roadcrew`.
"""

import os
import pty
import re
import select
import statistics
import sys
import tempfile
import termios
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from random import Random

from . import plan
from .generate import route


class Screen:
    def __init__(self, process: int, link: int) -> None:
        self.process, self.link = process, link

    def listen(self, seconds: float, until: bytes | None = None) -> bytes:
        heard, end = b"", time.perf_counter() + seconds
        while (left := end - time.perf_counter()) > 0 and not (until and re.search(until, heard)):
            if select.select([self.link], [], [], left)[0]:
                heard += os.read(self.link, 1 << 16)
        return heard

    def press(self, keys: bytes) -> None:
        os.write(self.link, keys)

    def answer_time(self, key: bytes, answer: bytes) -> float:
        """Milliseconds from a key to the words that it puts on the screen."""
        began = time.perf_counter()
        self.press(key)
        self.listen(2, until=answer)
        return 1000 * (time.perf_counter() - began)

    def processor_seconds(self) -> float:
        fields = Path(f"/proc/{self.process}/stat").read_text().split()
        return (int(fields[13]) + int(fields[14])) / os.sysconf("SC_CLK_TCK")

    def peak_megabytes(self) -> float:
        status = Path(f"/proc/{self.process}/status").read_text()
        return int(status.split("VmHWM:")[1].split()[0]) * 1024 / 1e6


@contextmanager
def opened(binary: str, works: plan.Plan, method: str) -> Iterator[Screen]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "plan.toml"
        path.write_text(plan.text(works))
        process, link = pty.fork()
        if process == 0:
            termios.tcsetwinsize(1, (50, 160))
            variables = {"TERM": "xterm", "LANG": "C.UTF-8", "XDG_STATE_HOME": folder}
            os.execve(binary, [binary, str(path), "--method", method], variables)
        screen = Screen(process, link)
        screen.listen(1)
        yield screen
        os.close(link)
        os.waitpid(process, 0)


def spread(times: list[float]) -> str:
    return f"median {statistics.median(times):.0f} ms, worst {max(times):.0f} ms of {len(times)}"


def figures(binary: str) -> Iterator[tuple[str, str]]:
    with opened(binary, route.lateness("ring", "scattered", 9, Random(9)), "classic") as screen:
        before, sent = screen.processor_seconds(), len(screen.listen(5))
        used = screen.processor_seconds() - before
        yield "Idle for 5 s", f"{sent} bytes, {used:.2f} s of processor time"
    with opened(binary, route.lateness("ring", "scattered", 50, Random(50)), "classic") as screen:
        screen.press(b"+++r")
        screen.listen(1)
        yield "Running at 30 steps a second", f"{len(screen.listen(8)) / 8e3:.1f} kB/s"
        screen.press(b"++++")
        yield "Running at full speed", f"{len(screen.listen(60)) / 60e3:.1f} kB/s"
        yield "Memory after that minute, 50 works", f"{screen.peak_megabytes():.0f} MB"
    # No proof comes for this plan, so both searches run throughout.
    with opened(binary, route.penalty("line", 1000, Random(1000)), "fast") as screen:
        screen.press(b"gf")
        looks, edits = [], []
        for _ in range(50):
            looks.append(screen.answer_time(b"?", b"Stepping|forward|Editing"))
            screen.press(b"?")
            screen.listen(0.1)
        yield "A key, while 1,000 works are searched twice over", spread(looks)
        screen.press(b"1")
        for _ in range(20):
            edits.append(screen.answer_time(b"d", b"Deleted|restores"))
            screen.press(b"u")
            screen.listen(0.3)
        yield "An edit of those works, until it is shown", spread(edits)


if __name__ == "__main__":
    print("| The screen | Measured |\n|---|---|")
    for what, figure in figures(str(Path(sys.argv[1]).resolve())):
        print(f"| {what} | {figure} |", flush=True)
