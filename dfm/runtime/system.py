"""What the machine offers: memory, processors, a folder for caches, and other programs."""

from __future__ import annotations

import gc
import math
import os
import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress

from dfm.lazy import psutil, shlex, subprocess, tempfile
from dfm.runtime import cgroups

LINUX, WINDOWS = sys.platform == "linux", sys.platform == "win32"

WAIT = 0.05
"""The most seconds for which dfm blocks at a time, since no limit can stop a thread that is blocked.
It is a judgement: too short for a person to notice, and long enough to cost nothing."""


def _kilobytes(path: str, field: bytes) -> int:
    """A field of one of Linux's tables, in bytes. psutil would load 25 modules to read the same."""
    file = os.open(path, os.O_RDONLY)  # Each system call waits for the GIL, and open() makes more.
    try:
        return 1024 * int(os.read(file, 1 << 16).partition(field)[2].split(maxsplit=1)[0])
    finally:
        os.close(file)


def resident_memory() -> int:
    """The bytes of memory that this process holds now, over all its threads."""
    if LINUX:
        return _kilobytes("/proc/self/status", b"\nVmRSS:")
    return int(psutil.Process().memory_info().rss)


def default_memory() -> int:
    """Three quarters of the machine's memory, or of the container's if that is less.

    The rest is a judgement of what the system needs, and of how far a run may pass its limit.
    """
    if LINUX:
        total = min(_kilobytes("/proc/meminfo", b"MemTotal:"), cgroups.memory_limit())
    else:
        total = psutil.virtual_memory().total
    return int(total) * 3 // 4


def cores() -> int:
    """How many processors this process may use. A part of one, under a quota, counts as one."""
    if hasattr(os, "sched_getaffinity"):
        return math.ceil(min(len(os.sched_getaffinity(0)), cgroups.processor_limit()))
    return os.cpu_count() or 1


def give_way() -> None:
    """Let other processes go first from now on, where the system has a simple way to."""
    if hasattr(os, "nice"):
        os.nice(10)


def cache_folder() -> str:
    """The user's own folder for what dfm can make again. Raises OSError if it cannot be made."""
    chosen = os.environ.get("XDG_CACHE_HOME") or (WINDOWS and os.environ.get("LOCALAPPDATA"))
    folder = os.path.join(chosen or os.path.expanduser("~/.cache"), "dfm")
    os.makedirs(folder, mode=0o700, exist_ok=True)
    return folder


def command_line(words: Iterable[str]) -> str:
    """A command, quoted so that the user can paste it into this system's shell."""
    if not WINDOWS:
        return shlex.join(words)
    # cmd.exe knows only double quotes, and gives a meaning to more than spaces.
    return " ".join(
        word if re.fullmatch(r"[\w+=:./\\-]+", word) else _in_double_quotes(word) for word in words
    )


def _in_double_quotes(word: str) -> str:
    escaped = re.sub(r'(\\*)("|\Z)', lambda found: 2 * found[1] + 2 * found[2], word)
    return f'"{escaped}"'


def run_program(command: Sequence[str], given: bytes) -> subprocess.CompletedProcess[bytes]:
    """Run a program on some input. It is killed if a limit or Ctrl-C stops the run."""
    pipe = subprocess.PIPE
    with tempfile.TemporaryFile() as source:  # A pipe cannot be written in slices of time.
        source.write(given)
        source.seek(0)
        with subprocess.Popen(command, stdin=source, stdout=pipe, stderr=pipe) as process:
            try:
                while True:
                    with suppress(subprocess.TimeoutExpired):
                        output, errors = process.communicate(timeout=WAIT)
                        return subprocess.CompletedProcess(command, process.wait(), output, errors)
            finally:
                process.kill()


@contextmanager
def without_collection() -> Iterator[None]:
    """Put off Python's search for garbage, which is a third of the time that it takes to build a big model."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()
