"""Timing whole processes, and printing tables."""

import json
import os
import signal
import statistics
import subprocess
import sys
import threading
import time
from pathlib import Path
from typing import NamedTuple

DFM = str(Path(sys.executable).with_name("dfm"))
HERE = Path(__file__).parent
ARALIA = Path(os.environ.get("ARALIA", HERE.parents[1] / "shared" / "faulttrees" / "aralia"))


class Run(NamedTuple):
    """Wall-clock seconds, peak resident megabytes, and the output; None if the run did not finish."""

    seconds: float
    megabytes: float
    output: str | None

    @property
    def data(self) -> dict:
        return json.loads(self.output or "{}")

    def __str__(self) -> str:
        return f"{self.seconds:.2f}" if self.output is not None else f"none in {self.seconds:.0f}"


def once(command: list[str], limit: float, until: bytes | None) -> Run:
    """Run a command. With ``until``, the clock and the process stop when that is printed."""
    began = time.perf_counter()
    process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
    timer = threading.Timer(limit, os.kill, (process.pid, signal.SIGKILL))
    timer.start()
    lines, reached = [], False
    for line in process.stdout:
        lines.append(line)
        if reached := bool(until and until in line):
            os.kill(process.pid, signal.SIGKILL)
            break
    seconds = time.perf_counter() - began
    timer.cancel()
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = status
    process.stdout.close()
    seconds = seconds if reached else time.perf_counter() - began
    output = b"".join(lines).decode() if reached or not status else None
    return Run(seconds, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10), output)


def _apart(command: tuple[object, ...], limit: float, until: bytes | None) -> Run:
    """From a small process, because a child's peak memory starts at its parent's."""
    job = json.dumps([list(map(str, command)), limit, until and until.decode()])
    return Run(*json.loads(subprocess.check_output([sys.executable, __file__, job])))


def timed(*command: object, limit: float = 120, until: bytes | None = None) -> Run:
    """The median of three runs, or a single one if it takes over 2 s."""
    runs = [_apart(command, limit, until)]
    if runs[0].seconds < 2:
        runs += [_apart(command, limit, until) for _ in range(2)]
    return runs[0]._replace(seconds=statistics.median(run.seconds for run in runs))


def dfm(*arguments: object, limit: float = 120) -> Run:
    """Time a dfm command."""
    return timed(DFM, *arguments, "--json", limit=limit)


def heading(*columns: str) -> None:
    """Begin a Markdown table."""
    print()
    row(*columns)
    row(*["---"] * len(columns))


def row(*cells: object) -> None:
    """One line of a Markdown table."""
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def require(holds: bool, what: object) -> None:
    """A time counts only if the answer was right."""
    if not holds:
        sys.exit(f"wrong answer: {what}")


if __name__ == "__main__":
    arguments, seconds, marker = json.loads(sys.argv[1])
    print(json.dumps(once(arguments, seconds, marker and marker.encode())))
