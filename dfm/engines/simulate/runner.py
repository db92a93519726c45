"""Sharing chunks of histories among threads. A chunk's result depends on the seed and its number."""

from __future__ import annotations

import os
import threading
from array import array
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from dfm.engines.simulate.program import Program
from dfm.engines.simulate.sampler import CHUNK, Sampler
from dfm.model.core import Assignment, Variable
from dfm.model.errors import fault

Progress = Callable[[int, int], None]
"""Told how many of how many are done."""


class Tally(NamedTuple):
    """What a run counted. ``changes`` has, for each step, the change in hits and in accepted."""

    accepted: int
    hits: int
    changes: list[int]
    causes: list[int]
    sets: list[int]
    finals: array[float]
    histories: list[dict[Variable, int]]


class Job(NamedTuple):
    """A run. It counts the histories that have each of ``sets``, and logs the first ``logged``.

    In a ``quiet`` run, every variable that is not pinned is nominal.
    """

    samples: int
    seed: int
    pinned: Assignment
    sets: Sequence[Assignment] = ()
    logged: int = 0
    jump: bool = True
    quiet: bool = False


def run(program: Program, job: Job, workers: int | None, progress: Progress | None = None) -> Tally:
    """Sample ``job.samples`` histories."""
    schedule, start = program.schedule(job.pinned, job.quiet), program.model.time.start
    pairs = sorted({(t - start, program.number[s]) for members in job.sets for s, t in members})
    place = {pair: position for position, pair in enumerate(pairs)}
    sets = array("i")
    for members in job.sets:
        for (source, step), state in members.items():
            sets.extend((place[step - start, program.number[source]], state))
        sets.extend((-1, -1))
    watched = array("i", (number for pair in pairs for number in pair))
    chunks = -(-job.samples // CHUNK)
    count = min(chunks, workers or cores())
    samplers = [Sampler(program.code, schedule, watched, sets, job.jump) for _ in range(count)]
    pending = iter(range(chunks))
    kept: dict[int, tuple[array[float], array[int]]] = {}
    failures: dict[int, Sampler] = {}
    crashes: list[BaseException] = []
    finished = [0] * count

    def work(position: int) -> None:
        sampler = samplers[position]
        try:
            while not failures and (chunk := next(pending, None)) is not None:
                size = min(CHUNK, job.samples - chunk * CHUNK)
                result = sampler.run(job.seed, chunk, size, chunk * CHUNK < job.logged)
                if result is None:
                    failures[chunk] = sampler
                elif any(result):
                    kept[chunk] = result
                finished[position] += size
        except Exception as error:
            crashes.append(error)

    threads = [threading.Thread(target=work, args=(n,), daemon=True) for n in range(count)]
    try:
        for thread in threads:
            thread.start()
        for thread in threads:
            while thread.is_alive():
                thread.join(0.05)
                if progress:
                    progress(sum(finished), job.samples)
    finally:
        for sampler in samplers:
            sampler.stopped = True
    if crashes:
        raise crashes[0]
    if failures:
        raise _broken(program, failures[min(failures)])
    (accepted, hits), changes, causes, counts = (
        [sum(column) for column in zip(*rows, strict=True)]
        for rows in zip(*(sampler.totals() for sampler in samplers), strict=True)
    )
    finals, histories = array("d"), []
    for chunk in sorted(kept):
        finals += kept[chunk][0]
        histories += list(_read_log(program, kept[chunk][1]))
    return Tally(accepted, hits, changes, causes, counts, finals, histories)


def cores() -> int:
    """How many processors this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _read_log(program: Program, log: array[int]) -> Iterator[dict[Variable, int]]:
    history: dict[Variable, int] = {}
    numbers = iter(log)
    for step in numbers:
        if step < 0:
            yield history
            history = {}
        else:
            variable = (program.sources[next(numbers)], program.model.time.start + step)
            history[variable] = next(numbers)


def _broken(program: Program, sampler: Sampler) -> Exception:
    where = f"at step {program.model.time.start + sampler.failed_at} of a sampled history"
    if sampler.violation:
        check = program.checks[sampler.violation - 1]
        return fault(f"{check.message}, {where}", check.place)
    source = program.sources[sampler.bad_source]
    message = f"{source.node}: a probability is outside 0..1, or they do not add up to 1, {where}"
    return fault(message, source.place)
