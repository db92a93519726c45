"""The result of every combination of the inputs' states, before any rows are merged.

Method: a combination of single values takes one call. One with an interval, and any of a stochastic function, takes
a call for each sample, and its outcomes are counted. Each combination of a stochastic function starts from the same
state of the generator (common random numbers). A function that is said to be deterministic is called again with some
of its arguments, which shows most that are random or that keep a state between calls.

Invariant: every outcome that any call gave is in its combination's tally, with the count 0 if only a corner gave it.
"""

from __future__ import annotations

import itertools
import math
import random
from array import array
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dfm.model.errors import LimitError
from dfm.model.sizes import MAX_CELLS
from dfm.tabulation.calling import Caller, takes_rng
from dfm.tabulation.discretisation import IMPOSSIBLE, Discretisation
from dfm.tabulation.sampling import Arguments, Sampler, count_calls

Tally = tuple[tuple[int, int], ...]
"""Outcomes, as positions among the output's states, each with its count. The likeliest is first."""

_REPEATED = 32
"""The most combinations that are tried again. It is a judgement: it shows a fair coin for certain, and costs little."""


class Request(NamedTuple):
    """How to run the function. With ``choice``, only the outcomes matter, and not their counts."""

    samples: int
    seed: int
    stochastic: bool
    choice: bool
    max_calls: int


class Cases:
    """Counts the combinations of which something is true, and keeps the first for a note."""

    def __init__(self) -> None:
        self.count, self.first = 0, ""

    def add(self, example: Callable[[], str]) -> None:
        """One more."""
        self.count += 1
        self.first = self.first or example()


class Evaluation:
    """Runs the function. ``results`` has an axis for each input, and holds positions in ``tallies``."""

    def __init__(
        self,
        function: Callable[..., object],
        inputs: Sequence[Discretisation],
        output: Discretisation,
        request: Request,
        progress: Callable[[int, int], None] | None,
    ) -> None:
        self.inputs, self.output, self.request = inputs, output, request
        self.shape = [len(own.names) for own in inputs]
        self.combinations = math.prod(self.shape)
        self.has_rng = takes_rng(function, [own.node for own in inputs], request.stochastic)
        repeated = 0 if request.stochastic else min(self.combinations, _REPEATED)
        self.calls = count_calls(inputs, request.samples, request.stochastic, request.choice)
        self.calls += repeated + bool(repeated)
        self._require_affordable()
        self._repeated = set(random.Random(request.seed).sample(range(self.combinations), repeated))
        self._caller = Caller(function, inputs, output, self.calls, progress)
        self._sampler = Sampler(inputs, request.samples, request.seed, request.choice)
        self._generator = np.random.default_rng([request.seed, 1])
        self._start = self._generator.bit_generator.state
        if self.has_rng:
            self._caller.options["rng"] = self._generator
        self.thin, self.borderline = Cases(), Cases()
        self.spread = 0
        """The number of combinations that have several outcomes."""
        self.tallies: list[Tally] = []
        self.results: NDArray[np.int64] = self._run()

    def _require_affordable(self) -> None:
        sizes = " x ".join(f"{size:,}" for size in self.shape)
        size = f"the inputs have {sizes} = {self.combinations:,} combinations of states"
        if self.combinations > MAX_CELLS:
            raise LimitError(
                f"{size}, and the limit is {MAX_CELLS:,}; try fewer states, or several smaller "
                "tables with nodes between them"
            )
        if self.calls > self.request.max_calls:
            sampled = self.request.stochastic or any(own.has_intervals for own in self.inputs)
            raise LimitError(
                f"{size}, which take {self.calls:,} calls of the function, and the limit is "
                f"{self.request.max_calls:,}; try fewer states, {'fewer `samples`, ' * sampled}"
                "several smaller tables with nodes between them, or a larger `max_calls`"
            )

    def _run(self) -> NDArray[np.int64]:
        found: dict[Tally, int] = {}
        results = array("q")
        kept: list[tuple[Arguments, Any, int]] = []
        call, stochastic = self._caller.call, self.request.stochastic
        for number, values in enumerate(itertools.product(*(own.values for own in self.inputs))):
            if stochastic or self._sampler.is_box(values):
                tally, first = self._sampled(values)
            else:
                result, position = call(values)
                tally, first = ((position, 1),), (values, result, position)
                if type(result) is float and self.output.has_intervals:
                    self._note_borderline(*first)
            results.append(found.setdefault(tally, len(found)))
            if number == 0 and not stochastic:  # So that a long run fails at its start.
                self._require_same(*first)
            if number in self._repeated:
                kept.append(first)
        for first in reversed(kept):
            self._require_same(*first)
        self.tallies = list(found)
        return np.frombuffer(results, dtype=np.int64)

    def _sampled(self, values: Arguments) -> tuple[Tally, tuple[Arguments, Any, int]]:
        """A combination's tally, and its first call."""
        self._generator.bit_generator.state = self._start
        call, points = self._caller.call, self._sampler.samples(values)
        start = next(points)
        result, outcome = call(start)
        if type(result) is float:
            self._note_borderline(start, result, outcome)
        counts, witnesses = {outcome: 1}, {outcome: start}
        for weight, arguments in ((1, points), (0, self._sampler.corners(values))):
            for point in arguments:
                position = call(point)[1]
                if position in counts:
                    counts[position] += weight
                else:
                    counts[position], witnesses[position] = weight, point
        first = start, result, outcome
        if len(counts) == 1:
            return ((outcome, 1),), first
        if IMPOSSIBLE in counts:
            other = next(point for own, point in witnesses.items() if own != IMPOSSIBLE)
            raise self._caller.error(
                f"returned a state for {self._caller.shown(other)}, but 'impossible'",
                witnesses[IMPOSSIBLE],
                "a combination is impossible as a whole or not at all; split its intervals, or return a state",
            )
        self.spread += 1
        if thin := [own for own, count in counts.items() if not count]:
            name, point = self.output.names[thin[0]], witnesses[thin[0]]
            self.thin.add(lambda: f"'{name}' for {self._caller.shown(point)}")
        if self.request.choice:
            return tuple((own, 1) for own in sorted(counts)), first
        return tuple(sorted(counts.items(), key=lambda pair: (-pair[1], pair[0]))), first

    def _note_borderline(self, arguments: Arguments, result: float, position: int) -> None:
        if self.output.is_borderline(result):
            name = self.output.names[position]
            self.borderline.add(
                lambda: f"{result!r} counts as '{name}' for {self._caller.shown(arguments)}"
            )

    def _require_same(self, arguments: Arguments, before: Any, position: int) -> None:
        now, again = self._caller.call(arguments)
        are_floats = isinstance(before, float) and isinstance(now, float)
        if again != position or (are_floats and not math.isclose(before, now, abs_tol=1e-12)):
            raise self._caller.error(
                f"returned first {before!r} and then {now!r}",
                arguments,
                "if it is random, pass stochastic=True; if it remembers earlier calls, make what it "
                "remembers an input",
            )
